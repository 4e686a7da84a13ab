import '../../ui/theme.css';
import { createRoot } from 'react-dom/client';
import { Tips } from '../../ui/controls/Button.tsx';
import { Lobby } from './Lobby.tsx';
import { Meeting } from './Meeting.tsx';
import { fetchTitle, useVisit } from './visit.ts';

function Page() {
  const { title, phase } = useVisit();
  return (
    <Tips>
      <title>{title || 'vic'}</title>
      {phase === 'in' ? <Meeting /> : <Lobby />}
    </Tips>
  );
}

void fetchTitle();
const root = document.getElementById('root');
if (root) createRoot(root).render(<Page />);
