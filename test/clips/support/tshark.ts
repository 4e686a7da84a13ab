import { words } from '../../support/peers.ts';
import { run } from '../../support/processes.ts';

/** What tshark counts in a capture, by SSRC and port. */
export async function tsharkStreams(path: string) {
  const table = await run([...words('tshark -q --enable-heuristic rtp_udp -z rtp,streams -r'), path]);
  const rows = String(table).matchAll(/ (\d+) +0x(\w{8}) .*? (\d+) +(-?\d+) \(.*?%\)((?: +-?[\d.]+){6})/g);
  return new Map(
    [...rows].map(([, port, ssrc, packets, lost, times]) => {
      const [meanMs, maxMs] = words(times).slice(-2).map(Number);
      return [
        `${Number.parseInt(ssrc, 16)} ${port}`,
        { packets: Number(packets), lost: Number(lost), meanMs, maxMs },
      ];
    }),
  );
}
