/** Tries a microphone within this page. Nothing of it reaches main. */
import { deviceIdOf, listDevices, openMicrophone } from './devices.ts';
import { watchLevel } from './level-and-chime.ts';

/** Gives the level in dBov, or else why there is none, until the function that it returns is called. */
export function watchMicrophone(label: string, onLevel: (level: number | string) => void): () => void {
  let stopWatching: (() => void) | undefined;
  let isWanted = true;
  const opened = openMicrophone(deviceIdOf('audioinput', label)).then(
    (stream) => {
      if (isWanted) stopWatching = watchLevel(stream, onLevel);
      void listDevices();
      return stream;
    },
    (error: Error) => void (isWanted && onLevel(error.message)),
  );
  return () => {
    isWanted = false;
    stopWatching?.();
    void opened.then((stream) => {
      for (const track of stream?.getTracks() ?? []) track.stop();
    });
  };
}
