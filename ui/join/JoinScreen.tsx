import { ArrowRight, CircleAlert, CircleCheck } from 'lucide-react';
import { type ReactNode, useId } from 'react';
import { classNames } from '../class-names.ts';
import { Button } from '../controls/Button.tsx';
import { Field, Input } from '../controls/Fields.tsx';
import { Logo } from '../shell/Logo.tsx';
import styles from './JoinScreen.module.css';

interface JoinScreenProps {
  /** Buttons in the window's corner. */
  corner: ReactNode;
  /** Meetings and people. */
  children: ReactNode;
  /** The other ways in. */
  aside: ReactNode;
}

export function JoinScreen({ corner, children, aside }: JoinScreenProps) {
  return (
    <div className={styles.screen}>
      <div className={styles.sheet}>
        <div className={styles.brand}>
          <Logo />
          <h1>vic</h1>
          <p>Video conferencing with no server and no account</p>
        </div>
        <div className={styles.column}>{children}</div>
        <div className={styles.column}>{aside}</div>
      </div>
      <div className={styles.corner}>{corner}</div>
    </div>
  );
}

export interface Verdict {
  readonly valid: boolean;
  readonly text: string;
  readonly isCall?: boolean;
}

interface JoinFormProps {
  address: string;
  /** What joining would do, or what is wrong with the address. */
  verdict: Verdict | undefined;
  joining: boolean;
  /** More fields. */
  children: ReactNode;
  onAddress(address: string): void;
  onJoin(): void;
}

export function JoinForm({ address, verdict, joining, children, onAddress, onJoin }: JoinFormProps) {
  const verdictId = useId();
  const wrong = verdict?.valid === false;
  return (
    <form
      className={styles.form}
      onSubmit={(event) => {
        event.preventDefault();
        if (!joining) onJoin();
      }}
    >
      <Field label="Link or address">
        {(id) => (
          <>
            <Input
              id={id}
              className={styles.address}
              value={address}
              placeholder="Paste an invitation"
              maxLength={2048}
              autoFocus
              aria-describedby={verdictId}
              aria-invalid={wrong}
              onChange={onAddress}
            />
            <p id={verdictId} className={classNames(styles.verdict, wrong && styles.wrong)} role="status">
              {verdict && (wrong ? <CircleAlert /> : <CircleCheck />)}
              {verdict?.text ??
                'Or type a person’s host, a group such as 239.255.0.1/5004, or a camera’s rtsp:// address.'}
            </p>
          </>
        )}
      </Field>
      {children}
      <Button type="submit" tone={address ? 'primary' : 'plain'} size="large">
        {joining ? 'Joining…' : verdict?.isCall ? 'Call' : 'Join'}
        <ArrowRight />
      </Button>
    </form>
  );
}
