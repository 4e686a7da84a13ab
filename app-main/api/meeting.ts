/** What a running vic shows of meetings, their chat and their slides. */

export const MAX_MEETING_NAME_CHARACTERS = 80;
/** For a screen that is presented. */
export const MAX_SCREEN_FPS = 15;

export interface KeptMeeting {
  readonly name: string;
  /** Its invitation, by which commands name it too. */
  readonly link: string;
  readonly isPrivate: boolean;
  /** Its passphrase is kept on this machine. */
  readonly hasKey: boolean;
  readonly joinedAt: string;
}

export interface ChatMessage {
  readonly name: string;
  readonly text: string;
  /** When it was written, in ISO 8601. */
  readonly time: string;
  readonly id: number;
  readonly self: boolean;
}

export interface RaisedHand {
  readonly name: string;
  readonly ssrc: number;
  readonly self: boolean;
}

export interface PresentationState {
  /** A number that no earlier presentation had. */
  readonly id: number;
  /** A device's `id`. */
  readonly source: string;
  readonly label: string;
  readonly sound: 'soundtrack' | 'computer' | null;
}

/** A screen or window that can be presented. */
export interface ScreenChoice {
  readonly id: string;
  readonly name: string;
  /** A JPEG file in base64. */
  readonly picture: string;
}

export interface MeetingState {
  /** Newest first. */
  readonly meetings: readonly KeptMeeting[];
  /** A private meeting that waits for its passphrase. */
  readonly invited: Pick<KeptMeeting, 'name' | 'link'> | null;
  /** Oldest first. */
  readonly chat: readonly ChatMessage[];
  /** In the order raised. */
  readonly hands: readonly RaisedHand[];
  /** Our own slides. */
  readonly presentation: PresentationState | null;
}
