/** The page's link to the vic that serves it. Whatever breaks, it starts again with a new socket. */
import { create } from 'zustand';
import type { FromGuest, Room, ToGuest } from '../../app-main/api/guests.ts';
import type { ChatMessage } from '../../app-main/api/meeting.ts';
import { setBothDevices, setDevice, useDevices } from './devices.ts';

/** Three of vic's heartbeats. */
const SILENT_MS = 6000;
const RETRY_MS = 1000;
const LONGEST_GATHERING_MS = 2000;
const PROBLEM_SHOWN_MS = 6000;

interface Visit {
  readonly title: string;
  readonly phase: 'lobby' | 'waiting' | 'in' | 'over';
  /** Why it is over, or what has just gone wrong. */
  readonly text: string;
  readonly isConnected: boolean;
  readonly room: Room | undefined;
  readonly chat: readonly ChatMessage[];
  /** What vic sends, by `mid`. */
  readonly tracks: Readonly<Record<string, MediaStreamTrack>>;
}

export const useVisit = create<Visit>(() => ({
  title: '',
  phase: 'lobby',
  text: '',
  isConnected: false,
  room: undefined,
  chat: [],
  tracks: {},
}));

let name = '';
let secret: string | undefined;
let socket: WebSocket | undefined;
let peer: RTCPeerConnection | undefined;
let timer: ReturnType<typeof setTimeout> | undefined;

export async function fetchTitle(): Promise<void> {
  const response = await fetch('title').catch(() => undefined);
  if (response?.ok) useVisit.setState({ title: await response.text() });
}

export function tell(message: FromGuest): boolean {
  const isOpen = socket?.readyState === WebSocket.OPEN;
  if (isOpen) socket?.send(JSON.stringify(message));
  return isOpen;
}

export function knock(asName: string): void {
  name = asName;
  secret = undefined;
  useVisit.setState({ phase: 'waiting', text: '' });
  connect();
}

export function leave(): void {
  tell({ type: 'leave' });
  end('You have left.');
}

function end(text: string): void {
  hangUp();
  void setBothDevices(false);
  useVisit.setState({ phase: 'over', text, room: undefined, chat: [] });
}

function hangUp(): void {
  clearTimeout(timer);
  if (socket) Object.assign(socket, { onclose: null, onmessage: null }).close();
  peer?.close();
  socket = undefined;
  peer = undefined;
  useVisit.setState({ isConnected: false, tracks: {} });
}

function retry(): void {
  hangUp();
  timer = setTimeout(connect, RETRY_MS * (0.5 + Math.random()));
}

function connect(): void {
  const expectMore = (): void => {
    clearTimeout(timer);
    timer = setTimeout(retry, SILENT_MS);
  };
  hangUp();
  expectMore();
  // The secret goes on working when the link is withdrawn.
  socket = new WebSocket(
    new URL(secret ? `../${secret}/socket` : 'socket', location.href).href.replace(/^http/, 'ws'),
  );
  socket.onopen = () =>
    tell({ type: 'hello', name, videos: Math.min(innerWidth, innerHeight) < 500 ? 4 : 6 });
  socket.onclose = retry;
  socket.onmessage = ({ data }) => {
    expectMore();
    obey(JSON.parse(data));
  };
}

function obey(message: ToGuest): void {
  if ('secret' in message) secret = message.secret;
  if (message.type === 'over') end(message.text);
  if (message.type === 'chat') useVisit.setState({ chat: message.chat });
  if (message.type === 'offer') void answer(message);
  if (message.type === 'room') {
    if (message.room.isMutedByHost) void setDevice('microphone', false);
    useVisit.setState({ room: message.room });
  }
  if (message.type === 'problem') {
    useVisit.setState({ text: message.text });
    setTimeout(
      () => useVisit.setState(({ text }) => ({ text: text === message.text ? '' : text })),
      PROBLEM_SHOWN_MS,
    );
  }
}

async function answer({ sdp, iceServers }: Extract<ToGuest, { type: 'offer' }>): Promise<void> {
  useVisit.setState({ phase: 'in' });
  let made: RTCPeerConnection | undefined;
  try {
    const ours = new RTCPeerConnection({ iceServers: [...iceServers], bundlePolicy: 'max-bundle' });
    [made, peer] = [ours, ours];
    ours.ontrack = ({ track, transceiver: { mid } }) =>
      useVisit.setState(({ tracks }) => ({ tracks: { ...tracks, [mid ?? '']: track } }));
    ours.onconnectionstatechange = () => {
      useVisit.setState({ isConnected: ours.connectionState === 'connected' });
      if (['disconnected', 'failed'].includes(ours.connectionState)) retry();
    };
    await ours.setRemoteDescription({ type: 'offer', sdp });
    for (const own of ours.getTransceivers().slice(0, 2)) own.direction = 'sendonly';
    const gathered = new Promise((resolve) => {
      ours.onicegatheringstatechange = () => ours.iceGatheringState === 'complete' && resolve(null);
      setTimeout(resolve, LONGEST_GATHERING_MS);
    });
    await ours.setLocalDescription();
    await gathered;
    if (ours !== peer) return;
    tell({ type: 'answer', sdp: ours.localDescription?.sdp ?? '' });
    sendDevices();
  } catch (error) {
    if (made !== peer) return;
    tell({ type: 'leave' });
    end(`This browser cannot take part, since its WebRTC failed: ${(error as Error).message}`);
  }
}

function sendDevices(): void {
  const { camera, microphone } = useDevices.getState();
  const [voice, picture] = peer?.getTransceivers() ?? [];
  if (!picture) return;
  tell({ type: 'devices', camera: camera !== undefined, microphone: microphone !== undefined });
  void Promise.allSettled([
    voice.sender.replaceTrack(microphone ?? null),
    picture.sender.replaceTrack(camera ?? null),
  ]);
}

useDevices.subscribe((now, before) => {
  if (now.camera !== before.camera || now.microphone !== before.microphone) sendDevices();
});
addEventListener('pagehide', () => tell({ type: 'leave' }));
