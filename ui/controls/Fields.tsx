import { ChevronDown, Eye, EyeOff } from 'lucide-react';
import { type ComponentProps, type KeyboardEvent, type ReactNode, useId, useState } from 'react';
import { classNames } from '../class-names.ts';
import { type Commit, useDraft } from '../hooks/use-draft.ts';
import { IconButton } from './Button.tsx';
import styles from './Fields.module.css';

interface FieldProps<Value> {
  label: string;
  value: Value;
  disabled?: boolean;
  onChange: Commit<Value>;
}

export function Field({ label, children }: { label: string; children(id: string): ReactNode }) {
  const id = useId();
  return (
    <div className={styles.field}>
      <label htmlFor={id}>{label}</label>
      {children(id)}
    </div>
  );
}

/** Fields or buttons side by side, sharing the width. */
export function FieldRow({ children }: { children: ReactNode }) {
  return <div className={styles.row}>{children}</div>;
}

/** Fields that are sent together, by Enter or a submit button. They lie among their neighbours as if unwrapped. */
export function Form({ onSubmit, children }: { onSubmit(): void; children: ReactNode }) {
  return (
    <form
      className={styles.form}
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
    >
      {children}
    </form>
  );
}

interface InputProps extends Omit<ComponentProps<'input'>, 'onChange'> {
  onChange(text: string): void;
}

/** A bare text box. Ctrl+U clears it, as in the original. */
export function Input({ onChange, onKeyDown, className, ...props }: InputProps) {
  return (
    <input
      autoComplete="off"
      spellCheck={false}
      {...props}
      className={classNames(styles.input, className)}
      onChange={({ target }) => onChange(target.value)}
      onKeyDown={(event) => {
        if (!event.ctrlKey || event.key !== 'u') return onKeyDown?.(event);
        event.preventDefault();
        onChange('');
      }}
    />
  );
}

type TextFieldProps = FieldProps<string> &
  Pick<ComponentProps<'input'>, 'placeholder' | 'maxLength' | 'inputMode'>;

/** Enter, or leaving it, accepts what was typed; Escape and Ctrl+G revert. */
export function TextField({ label, value, onChange, ...props }: TextFieldProps) {
  const [accepted, accept] = useDraft(value, onChange);
  const [typed, setTyped] = useState<string>();

  function finish() {
    if (typed !== undefined && typed !== accepted) accept(typed);
    setTyped(undefined);
  }

  function onKeyDown(event: KeyboardEvent) {
    if (event.nativeEvent.isComposing) return;
    if (event.key === 'Enter') finish();
    const reverts = event.key === 'Escape' || (event.ctrlKey && event.key === 'g');
    if (reverts && typed !== undefined) {
      event.preventDefault();
      setTyped(undefined);
    }
  }

  return (
    <Field label={label}>
      {(id) => (
        <Input
          id={id}
          dir="auto"
          value={typed ?? accepted}
          onChange={setTyped}
          onBlur={finish}
          onKeyDown={onKeyDown}
          {...props}
        />
      )}
    </Field>
  );
}

/** Masked, unless the user asks to see what they have typed. */
export function SecretField({ label, ...props }: { label: string } & InputProps) {
  const [isShown, setShown] = useState(false);
  return (
    <Field label={label}>
      {(id) => (
        <span className={styles.secret}>
          <Input id={id} type={isShown ? 'text' : 'password'} {...props} />
          <IconButton
            size="small"
            icon={isShown ? EyeOff : Eye}
            label="Show what is typed"
            aria-pressed={isShown}
            onClick={() => setShown(!isShown)}
          />
        </span>
      )}
    </Field>
  );
}

export interface Option<Value> {
  readonly value: Value;
  readonly label: string;
  readonly disabled?: boolean;
}

interface SelectProps<Value> extends FieldProps<Value> {
  options: readonly Option<Value>[];
  /** Names a value that is none of the options, such as one from the command line. */
  describe?(value: Value): string;
}

export function Select<Value extends string | number>(props: SelectProps<Value>) {
  const { label, disabled, describe = String } = props;
  const [value, choose] = useDraft(props.value, props.onChange);
  const options = props.options.some((option) => option.value === value)
    ? props.options
    : [...props.options, { value, label: describe(value) }];
  return (
    <Field label={label}>
      {(id) => (
        <span className={styles.select}>
          <select
            id={id}
            className={styles.input}
            value={value}
            disabled={disabled}
            onChange={({ target }) => choose(options[target.selectedIndex].value)}
          >
            {options.map((option) => (
              <option key={option.value} value={option.value} disabled={option.disabled}>
                {option.label}
              </option>
            ))}
          </select>
          <ChevronDown />
        </span>
      )}
    </Field>
  );
}

export function Switch({ label, value, disabled, onChange }: FieldProps<boolean>) {
  const [on, choose] = useDraft(value, onChange);
  return (
    <label className={styles.switch}>
      {label}
      <input
        type="checkbox"
        role="switch"
        aria-checked={on}
        checked={on}
        disabled={disabled}
        onChange={({ target }) => choose(target.checked)}
      />
    </label>
  );
}
