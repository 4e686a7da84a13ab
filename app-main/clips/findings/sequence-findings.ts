/** What a stream's sequence numbers show, in words. */
import type { Finding } from '../../api/playback.ts';
import type { Episodes } from './episodes.ts';
import type { SequenceLedger } from './sequence-ledger.ts';
import { clock, counted, duration, finding, percent, were, when, whole } from './words.ts';

/** Receivers wait about this long for a packet that is out of order. */
const USUAL_REORDER_WAIT_MS = 50;
/** Fewer runs of loss than this may follow bursts by chance. */
const RUNS_TO_BLAME_BURSTS = 3;

function patternOf({ count, total, worst }: Episodes): string | undefined {
  if (total === 1) return undefined;
  if (count === 1) return 'They were all in a row.';
  if (worst.amount === 1) return 'They went one at a time.';
  return `They went in ${whole(count)} runs; the longest was ${whole(worst.amount)} in a row, at ${clock(worst.fromMs)}.`;
}

/** `repaired` of the lost came back, from parity or as retransmissions; `resentApart` of those, in an RTX stream. */
function lossFinding(
  { losses, received, lossesBehindBursts }: SequenceLedger,
  repaired: number,
  resentApart: number,
): Finding {
  const { total, count, spans } = losses;
  const expected = received + total;
  return finding(
    'loss',
    repaired < total,
    spans,
    `${whole(total)} of ${counted(expected, 'packet')} (${percent(total, expected)}) ${were(total)} lost, ${when(spans)}.`,
    patternOf(losses),
    count >= RUNS_TO_BLAME_BURSTS &&
      lossesBehindBursts >= 0.8 * count &&
      'Loss comes at the end of bursts, so a buffer on the way overflows: pace the sender, or enlarge the buffer.',
    repaired > 0 &&
      `Repair packets brought back ${repaired < total ? whole(repaired) : 'all that was lost'}.`,
    resentApart > 0 &&
      'vic play and vic export do not use an RTX stream, so they show damage that the receiver was spared.',
  );
}

function reorderingFinding({ reordered, received, deepestReordering }: SequenceLedger): Finding {
  const { count, worst, spans } = reordered;
  const isFault = worst.amount > USUAL_REORDER_WAIT_MS;
  return finding(
    'reordering',
    isFault,
    spans,
    `${counted(count, 'packet')} (${percent(count, received)}) came out of order, ${when(spans)},`,
    `${count > 1 ? 'up to ' : ''}${counted(deepestReordering, 'place')} and ${duration(worst.amount)} late.`,
    `A receiver that waits less than that takes ${count > 1 ? 'some' : 'it'} for lost.`,
  );
}

export function sequenceFindings(ledger: SequenceLedger, repaired: number, resentApart: number): Finding[] {
  const { losses, reordered, duplicates, restarts, received } = ledger;
  return [
    losses.count > 0 && lossFinding(ledger, repaired, resentApart),
    reordered.count > 0 && reorderingFinding(ledger),
    duplicates.count > 0 &&
      finding(
        'duplicates',
        false,
        duplicates.spans,
        `${counted(duplicates.count, 'packet')} came again, ${when(duplicates.spans)}.`,
        duplicates.count > 0.9 * received &&
          'That is nearly all: the capture sees the stream on two interfaces, or the network delivers it twice.',
      ),
    restarts.count > 0 &&
      finding(
        'restart',
        true,
        restarts.spans,
        `The sequence numbers started anew under the same SSRC, ${when(restarts.spans)}, as when a sender restarts.`,
        'Some receivers discard all that follows.',
      ),
  ].filter((each) => each !== false);
}
