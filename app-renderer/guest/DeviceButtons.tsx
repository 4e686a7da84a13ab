import { Mic, MicOff, Video, VideoOff } from 'lucide-react';
import { IconButton } from '../../ui/controls/Button.tsx';
import { setDevice, useDevices } from './devices.ts';

export function DeviceButtons({ isMutedByHost = false }) {
  const { camera, microphone } = useDevices();
  return (
    <>
      <IconButton
        size="large"
        tone={microphone ? 'plain' : 'danger'}
        icon={microphone ? Mic : MicOff}
        label={microphone ? 'Mute' : 'Unmute'}
        disabled={isMutedByHost}
        onClick={() => setDevice('microphone', !microphone)}
      />
      <IconButton
        size="large"
        tone={camera ? 'plain' : 'danger'}
        icon={camera ? Video : VideoOff}
        label={camera ? 'Turn camera off' : 'Turn camera on'}
        onClick={() => setDevice('camera', !camera)}
      />
    </>
  );
}
