import { useState } from 'react';
import { Button } from '../../ui/controls/Button.tsx';
import { Dialog } from '../../ui/controls/Dialog.tsx';
import { Field, FieldRow, Form, Input, SecretField } from '../../ui/controls/Fields.tsx';
import { Notice } from '../../ui/shell/Notices.tsx';
import { request } from '../link/main-link.ts';
import { useVic } from '../stores/vic.ts';
import { askToNotify } from './ringing.ts';

const BLANK = { address: '', password: '', server: '', stun: '', turn: '' };

/** A password is never sent to a page, so an account is removed and typed anew, and not edited. */
export function AccountDialog({ onClose }: { onClose(): void }) {
  const account = useVic(({ phone }) => phone.account);
  const [typed, setTyped] = useState(BLANK);
  const [problem, setProblem] = useState('');
  const change = (values: Partial<typeof BLANK>) =>
    request({ type: 'account', ...values }).then(
      () => setProblem(''),
      ({ message }: Error) => setProblem(message),
    );
  const bind = (key: keyof typeof BLANK) => ({
    value: typed[key],
    maxLength: 256,
    onChange: (text: string) => setTyped({ ...typed, [key]: text }),
  });
  const text = (key: keyof typeof BLANK, label: string, placeholder: string) => (
    <Field label={label}>{(id) => <Input id={id} placeholder={placeholder} {...bind(key)} />}</Field>
  );
  function register() {
    askToNotify();
    void change(typed);
  }

  return (
    <Dialog title="SIP account" narrow onClose={onClose}>
      {account ? (
        <>
          <p>{account.address}</p>
          <Notice level={account.problem ? 'error' : 'info'}>
            {account.problem ??
              (account.state === 'registered'
                ? `Registered, over ${account.transport.toUpperCase()}.`
                : 'Registering…')}
          </Notice>
          {!account.fixed && (
            <Button tone="danger" onClick={() => change({})}>
              Remove this account
            </Button>
          )}
        </>
      ) : (
        <Form onSubmit={register}>
          <p>
            With an account you can call, and be called, beyond this network. Only you can read the file that
            keeps it.
          </p>
          {text('address', 'SIP address', 'sip:user@example.org')}
          <SecretField label="Password" {...bind('password')} />
          <FieldRow>
            {text('server', 'Server, if another', 'sips:example.org')}
            {text('stun', 'STUN server', 'example.org')}
          </FieldRow>
          <SecretField label="TURN server" placeholder="user:password@example.org" {...bind('turn')} />
          <Button type="submit" tone="primary" disabled={typed.address.trim() === ''}>
            Register
          </Button>
        </Form>
      )}
      {problem && <Notice level="error">{problem}</Notice>}
    </Dialog>
  );
}
