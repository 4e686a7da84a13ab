/** Why a call ended, and how that is said. */
import type { CallEnding } from '../api/call.ts';

export function endingOfStatus(status: number, hasRung: boolean): CallEnding {
  if (status === 486 || status === 600) return 'busy';
  if (status === 603) return 'declined';
  if (hasRung && [408, 480, 487].includes(status)) return 'no-answer';
  return [404, 408, 410, 477, 480, 484, 502, 503, 504, 604].includes(status) ? 'unreachable' : 'failed';
}

const CURES: Readonly<Record<string, string>> = {
  401: 'Check the password of your account.',
  403: 'Check that your account may call this address.',
  404: 'Check the address.',
  407: 'Check the password of your account.',
  480: 'They are not online.',
  488: 'The two sides have no format in common.',
};

/** `detail` is a sentence of ours, or the status and phrase of a response. */
export function endingText(ending: CallEnding, name: string, incoming: boolean, detail: string): string {
  const [, status] = /^(\d{3}) /.exec(detail) ?? [];
  const why = (usual: string): string => (status || !detail ? (CURES[status] ?? usual) : detail);
  const texts: Record<CallEnding, string> = {
    'hung-up': `The call with ${name} has ended.`,
    'hung-up-there': `${name} has hung up.`,
    cancelled: `The call to ${name} was cancelled.`,
    missed: `You missed a call from ${name}.`,
    declined: incoming ? `You declined a call from ${name}.` : `${name} declined the call.`,
    busy: `${name} is busy.`,
    'no-answer': `${name} does not answer.`,
    unreachable: `${name} cannot be reached. ${why('Check the address, and that calls are taken there.')}`,
    lost: `The call with ${name} was lost. ${why('Nothing comes from there any more.')}`,
    failed: `The call with ${name} failed${status ? ` (${detail})` : ''}. ${why('')}`,
  };
  return texts[ending].trim();
}
