import { FORMATS } from '../../codecs/registry.ts';
import type { Flag } from './flag.ts';
import { FLAG_GROUPS } from './flags.ts';

const USAGE = `Usage:
  vic                                   the join screen
  vic --demo                            a small conference that stays on this machine
  vic [options] dest/port[/format/ttl]  join a group, or call a host
                                        also [v6]:port, rtp://@group:port, rtp://source@group:port
  vic [options] FILE.sdp [dest/port]    join what an SDP file describes
  vic [options] rtsp://[user[:password]@]host[:port]/path
                                        watch a camera; also rtsps://
  vic [options] sip:[user@]host[:port]  place a call
  vic [options] LIST.m3u                watch the channels of a playlist
  vic --kiosk [FEED]...                 a full-screen wall of addresses, SDP files, cameras and playlists
  vic cameras [USER@ADDRESS] [--json]   list the LAN's ONVIF cameras and their streams
  vic recordings [DIR] [--json]         list the recorded meetings
  vic CLIP                              watch a capture, a dump, a recording or a folder of them;
                                        any file may be given as a file:// URL
  vic play CLIP [dest/port]             watch a clip, or send it to dest at its own pace
  vic export CLIP OUT.{mkv,mp4,y4m}     turn a clip's video into a file
  vic inspect CLIP [--json]             say what a clip holds, and what went wrong with each stream
  vic sdp [options] dest/port           print the SDP with which other players receive us
  vic doctor [--json] [--self-test]     check the GPU, cameras and network, and say what to cure;
                                        also any rtsp:// address, --account, --stun and --turn
  vic ctl ...                           drive a running vic; see vic ctl --help`;

function spelling({ short, long, argument = '' }: Flag): string {
  const value = argument === '' || argument.startsWith('[') ? argument : ` ${argument}`;
  return `${short ? `-${short}, ` : '    '}--${long}${value}`;
}

export function helpText(): string {
  const groups = Object.entries(FLAG_GROUPS).map(([title, flags]) => {
    const lines = flags.map((flag) => `  ${spelling(flag).padEnd(29)} ${flag.help}`.trimEnd());
    return [`${title}:`, ...lines].join('\n');
  });
  const names = FORMATS.map((format) => (format.encoding ? format.name : `${format.name} (received only)`));
  return `${[USAGE, ...groups, `Formats:\n  ${names.join(' ')}`].join('\n\n')}\n`;
}
