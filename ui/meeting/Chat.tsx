import { SendHorizontal } from 'lucide-react';
import { useLayoutEffect, useRef, useState } from 'react';
import { IconButton } from '../controls/Button.tsx';
import { Form, Input } from '../controls/Fields.tsx';
import { Hint, Line } from '../controls/Text.tsx';
import styles from './Chat.module.css';

interface Message {
  readonly id: number;
  readonly name: string;
  readonly text: string;
  readonly time: string;
  readonly self: boolean;
}

interface ChatProps {
  messages: readonly Message[];
  /** Absent where nothing can be written. Resolves to whether it was sent. */
  onSend?(text: string): Promise<boolean>;
  onCopy(link: string): void;
}

/** Without the punctuation that ends its sentence. */
const LINK = /(\b(?:https?|rtp):\/\/[^\s<>"]*[^\s<>".,;:!?)])/;
/** One who has scrolled up further than this is reading, and is left there. */
const NEAR_END_PIXELS = 48;

/** A stranger's link is copied, and never opened. */
function Text({ text, onCopy }: { text: string } & Pick<ChatProps, 'onCopy'>) {
  return (
    <p dir="auto">
      {text.split(LINK).map((part, index) =>
        index % 2 === 0 ? (
          part
        ) : (
          <button
            // biome-ignore lint/suspicious/noArrayIndexKey: a message never changes.
            key={index}
            type="button"
            className={styles.link}
            title="Copy this link"
            onClick={() => onCopy(part)}
          >
            {part}
          </button>
        ),
      )}
    </p>
  );
}

export function Chat({ messages, onSend, onCopy }: ChatProps) {
  const [draft, setDraft] = useState('');
  const log = useRef<HTMLDivElement>(null);
  const isAtEnd = useRef(true);
  useLayoutEffect(() => {
    if (isAtEnd.current && messages.length > 0) log.current?.scrollTo(0, log.current.scrollHeight);
  }, [messages]);

  async function send() {
    if (draft.trim() === '') return;
    isAtEnd.current = true;
    setDraft('');
    if (!(await onSend?.(draft))) setDraft((since) => since || draft);
  }

  return (
    <>
      <div
        ref={log}
        className={styles.log}
        role="log"
        aria-label="Messages of the chat"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it.
        tabIndex={0}
        onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) => {
          isAtEnd.current = scrollHeight - scrollTop - clientHeight < NEAR_END_PIXELS;
        }}
      >
        {messages.length === 0 && (
          <Hint>Nobody has written yet. Everyone here reads it, and so do those who come later.</Hint>
        )}
        {messages.map(({ id, name, text, time, self }) => (
          <div key={id} className={styles.message}>
            <div className={self ? styles.ours : styles.head}>
              <Line>{name}</Line>
              <time dateTime={time}>
                {new Date(time).toLocaleTimeString(undefined, { timeStyle: 'short' })}
              </time>
            </div>
            <Text text={text} onCopy={onCopy} />
          </div>
        ))}
      </div>
      {onSend && (
        <div className={styles.writing}>
          <Form onSubmit={send}>
            <Input
              aria-label="Message"
              placeholder="Write to everyone"
              dir="auto"
              autoFocus
              value={draft}
              onChange={setDraft}
            />
            <IconButton
              type="submit"
              tone="primary"
              icon={SendHorizontal}
              label="Send"
              disabled={draft.trim() === ''}
            />
          </Form>
        </div>
      )}
    </>
  );
}
