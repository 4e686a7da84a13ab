import { MessageSquare } from 'lucide-react';
import { useEffect, useState } from 'react';
import { IconButton } from '../../ui/controls/Button.tsx';
import { Chat } from '../../ui/meeting/Chat.tsx';
import { Count } from '../../ui/meeting/Meeting.tsx';
import { SidePanel } from '../../ui/shell/SidePanel.tsx';
import { run } from '../link/main-link.ts';
import { copy } from '../main-window/actions.ts';
import { closePanel, togglePanel, usePage } from '../stores/page.ts';
import { useVic } from '../stores/vic.ts';
import { takesPart } from './people.ts';

export function ChatPanel() {
  const messages = useVic(({ chat }) => chat);
  const canWrite = useVic(takesPart);
  return (
    <SidePanel title="Chat" onClose={closePanel}>
      <Chat
        messages={messages}
        onSend={canWrite ? (text) => run({ type: 'chat', text }) : undefined}
        onCopy={copy}
      />
    </SidePanel>
  );
}

export function ChatButton() {
  const messages = useVic(({ chat }) => chat);
  const canWrite = useVic(takesPart);
  const isOpen = usePage(({ panel }) => panel?.kind === 'chat');
  const [read, setRead] = useState<ReadonlySet<number>>(new Set());
  useEffect(() => {
    if (isOpen) setRead(new Set(messages.map(({ id }) => id)));
  }, [isOpen, messages]);
  if (!canWrite && messages.length === 0) return null;
  const unread = isOpen ? 0 : messages.filter(({ id, self }) => !self && !read.has(id)).length;
  return (
    <IconButton
      size="large"
      icon={MessageSquare}
      label={unread > 0 ? `Chat: ${unread} unread` : 'Chat'}
      shortcut="Shift+C"
      aria-pressed={isOpen}
      onClick={() => togglePanel('chat')}
    >
      {unread > 0 && <Count>{unread}</Count>}
    </IconButton>
  );
}
