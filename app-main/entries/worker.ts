import { connectToMain } from '../worker/main-channel.ts';

// These reach the whole process group. Main still needs us then, to finish its files.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => {});

// Imported here and not above, because loading the addon is what can fail.
import('../worker/serve.ts').then(
  ({ serve }) => serve(connectToMain()),
  (error: Error) => {
    console.error(`vic: cannot load FFmpeg: ${error.message}`);
    process.exit(1);
  },
);
