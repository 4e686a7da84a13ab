// Watches stream 1 of the Janus on this page's host, or of the one in ?janus=ws://HOST:PORT.
const JANUS =
  new URLSearchParams(location.search).get('janus') ?? `ws://${location.hostname || 'localhost'}:8188`;
const STREAM_ID = 1;
/** Janus ends a session that has been silent for 60 s. */
const KEEP_ALIVE_MS = 25_000;
const RETRY_MS = 2000;
const STALL_MS = 2000;

const video = document.querySelector('video');
const notice = document.querySelector('[role=status]');
let isConnected = false;
let lastPictureMs = Number.NEGATIVE_INFINITY;

function watch() {
  const socket = new WebSocket(JANUS, 'janus-protocol');
  const peer = new RTCPeerConnection();
  const ids = {};
  // Each kind of request is made once, so its name will do to tell the answers apart.
  const send = (janus, more) => socket.send(JSON.stringify({ janus, transaction: janus, ...ids, ...more }));
  let keepAlive;

  async function receive({ janus, transaction, data, jsep, plugindata }) {
    if (janus === 'error' || janus === 'hangup' || plugindata?.data.error) {
      socket.close();
    } else if (transaction === 'create') {
      ids.session_id = data.id;
      keepAlive = setInterval(() => send('keepalive'), KEEP_ALIVE_MS);
      send('attach', { plugin: 'janus.plugin.streaming' });
    } else if (transaction === 'attach') {
      ids.handle_id = data.id;
      send('message', { body: { request: 'watch', id: STREAM_ID } });
    } else if (jsep) {
      await peer.setRemoteDescription(jsep);
      await peer.setLocalDescription();
      // Janus needs no candidates of ours: it answers whichever address calls it.
      send('message', { body: { request: 'start' }, jsep: peer.localDescription });
    }
  }

  const stream = new MediaStream();
  peer.ontrack = ({ track }) => {
    stream.addTrack(track);
    video.srcObject = stream;
  };
  peer.onconnectionstatechange = () => {
    isConnected = peer.connectionState === 'connected';
    if (peer.connectionState === 'failed') socket.close();
  };
  socket.onopen = () => send('create');
  socket.onmessage = ({ data }) => receive(JSON.parse(data)).catch(() => socket.close());
  socket.onclose = () => {
    isConnected = false;
    clearInterval(keepAlive);
    peer.close();
    setTimeout(watch, RETRY_MS);
  };
}

function notePicture() {
  lastPictureMs = performance.now();
  showNotice();
  video.requestVideoFrameCallback(notePicture);
}

/** A picture that has stopped must not pass for a live one. */
function showNotice() {
  const isLive = video.paused ? video.readyState > 0 : performance.now() - lastPictureMs < STALL_MS;
  const text = isConnected ? (isLive ? '' : 'Waiting for video') : `Connecting to ${JANUS}`;
  if (notice.textContent !== text) notice.textContent = text;
}

video.requestVideoFrameCallback(notePicture);
setInterval(showNotice, 500);
watch();
