/** Finds out when pictures reach the screen, for `--trace` and for whoever else asks. */
import { type Picture, reportPaint } from './picture-link.ts';
import type { Sink } from './sinks.ts';

/** `delayMs` runs from the first packet of the picture's frame. */
type PaintListener = (delayMs: number) => void;

let listener: PaintListener | undefined;

/** For a page that shows one source. Gives the function that ends it. */
export function listenToPaints(onPaint: PaintListener): () => void {
  listener = onPaint;
  return () => {
    listener = undefined;
  };
}

/** As `sink.show`. Of several pictures that come between two paints, only the last is seen. */
export function showAndTime(sink: Sink): (picture: Picture) => void {
  let unpainted: Picture | undefined;

  function onPaint() {
    const nowMs = Date.now();
    if (unpainted) reportPaint(unpainted, nowMs);
    if (unpainted?.arrivedAtMs) listener?.(nowMs - unpainted.arrivedAtMs);
    unpainted = undefined;
  }

  return (picture) => {
    sink.show(picture);
    if (!listener && picture.ticket === undefined) return;
    const { element } = sink;
    if (!unpainted && element instanceof HTMLVideoElement) element.requestVideoFrameCallback(onPaint);
    else if (!unpainted) requestAnimationFrame(onPaint);
    unpainted = picture;
  };
}
