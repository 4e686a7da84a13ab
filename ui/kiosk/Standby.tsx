import { useEffect, useState } from 'react';
import { Logo } from '../shell/Logo.tsx';
import styles from './Standby.module.css';

const MINUTE_MS = 60_000;
const MAX_DETAILS = 4;

interface StandbyProps {
  title: string;
  /** What is being waited for. */
  state: string;
  isTrouble: boolean;
  /** For whoever installs the wall: small, and quiet. */
  details: readonly string[];
}

/** A wall with nothing to show. */
export function Standby({ title, state, isTrouble, details }: StandbyProps) {
  const now = useMinute();
  // It goes round a circle once an hour, so that nothing burns into the panel.
  const angle = (now.getMinutes() * Math.PI) / 30;
  const translate = `${Math.round(4 * Math.sin(angle))}vmin ${Math.round(-3 * Math.cos(angle))}vmin`;
  const more = details.length - MAX_DETAILS;
  return (
    <div className={styles.standby}>
      <div style={{ translate }}>
        <h1>
          <Logo />
          {title || 'vic'}
        </h1>
        <time>{now.toLocaleTimeString(undefined, { hour: 'numeric', minute: '2-digit' })}</time>
        <p>{now.toLocaleDateString(undefined, { weekday: 'long', day: 'numeric', month: 'long' })}</p>
        <output data-trouble={isTrouble}>{state}</output>
        <small>
          {[...details.slice(0, MAX_DETAILS), ...(more > 0 ? [`${more} more`] : [])].join('  ·  ')}
        </small>
      </div>
    </div>
  );
}

function useMinute(): Date {
  const [minute, setMinute] = useState(() => Math.floor(Date.now() / MINUTE_MS));
  useEffect(() => {
    // Each second, because a clock that was wrong at boot is set when the network comes.
    const timer = setInterval(() => setMinute(Math.floor(Date.now() / MINUTE_MS)), 1000);
    return () => clearInterval(timer);
  }, []);
  return new Date(minute * MINUTE_MS);
}
