/** What a flag is, and the effects that most flags have. */

import { type Parser, parseAs } from '../base/values.ts';
import type { Options } from '../settings/options.ts';
import { type Resources, setResource } from '../settings/resources.ts';

export interface ParsedFlags {
  readonly options: Options;
  readonly resources: Resources;
  readonly warnings: string[];
}

export interface Flag {
  readonly long: string;
  readonly short?: string;
  /** What its argument is called. In brackets, it is optional and must follow an `=`. */
  readonly argument?: string;
  readonly help: string;
  /** `label` is the flag as it was typed. */
  apply(parsed: ParsedFlags, value: string | undefined, label: string): void;
}

export type Effect = Flag['apply'];

export function resource(name: string): Effect {
  return (parsed, value = 'true', label) => {
    const warning = setResource(parsed.resources, name, value, label);
    if (warning) parsed.warnings.push(warning);
  };
}

export function option<Name extends keyof Options>(name: Name, parse: Parser<Options[Name]>): Effect {
  return (parsed, value = '', label) => {
    parsed.options[name] = parseAs(label, parse, value);
  };
}

export const on = (): boolean => true;

/** `spelling` is as the help shows it: `-t, --ttl N`. */
export function flag(spelling: string, help: string, apply: Effect): Flag {
  const [, short, long, argument] = /^(?:-(\w), )?--([\w-]+) ?(.+)?$/.exec(spelling) ?? [];
  return { short, long, argument, help, apply };
}
