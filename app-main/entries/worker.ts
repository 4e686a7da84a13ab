import { becomeWorker } from '../worker/become-worker.ts';
import { connectToMain } from '../worker/main-channel.ts';
import { isRemoteDisplay } from '../worker/remote-servers.ts';

becomeWorker({ keepsInternet: isRemoteDisplay(process.env.DISPLAY) });

// Imported here and not above, because loading the addon is what can fail.
import('../worker/serve.ts').then(
  ({ serve }) => serve(connectToMain()),
  (error: Error) => {
    console.error(`vic: cannot load FFmpeg: ${error.message}`);
    process.exit(1);
  },
);
