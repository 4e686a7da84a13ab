import type { CameraTrouble } from '../api/camera.ts';

/** What is known of a source at one moment. */
export interface Sighting {
  readonly id: number;
  /** As the wall shows it. */
  readonly name: string;
  readonly sdesName: string | undefined;
  readonly cname: string | undefined;
  readonly ssrc: number;
  readonly address: string;
  readonly port: number;
  /** The group that it is heard in, as `address/port`. */
  readonly group: string;
  /** The feeds that name that group, as the user wrote them. */
  readonly feeds: readonly string[];
  readonly appearedMs: number;
  /** When its last packet came. */
  readonly heardMs: number;
  readonly isAlive: boolean;
  /** It answers to no pin on its sender, and is not missed when it goes. */
  readonly isSlides?: boolean;
}

/** An RTSP camera, which is known before it sends. */
export interface CameraFeed extends Pick<Sighting, 'group' | 'feeds'> {
  readonly label: string;
  readonly trouble: CameraTrouble | null;
}
