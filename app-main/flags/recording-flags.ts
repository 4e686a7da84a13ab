import { ARRANGEMENTS } from '../api/recorded.ts';
import { decimal, integer, oneOf, path } from '../base/values.ts';
import { type Flag, flag, on, option, resource } from './flag.ts';

export const RECORDING_FLAGS: readonly Flag[] = [
  flag('-o, --output FILE', 'our own stream, in rtpdump format', resource('outfile')),
  flag('--dump FILE', 'the whole session, in rtpdump format', option('dump', path)),
  flag('--record DIR', 'record each source to a Matroska file in this folder', option('record', path)),
  flag('--record-self', 'with --record: our own video and sound too', option('recordSelf', on)),
  flag(
    '--rotate-time S',
    'begin a new recording file after S seconds',
    option('rotateSeconds', decimal(1, 1e7)),
  ),
  flag(
    '--rotate-size MB',
    'begin a new recording file after so many megabytes',
    option('rotateMegabytes', decimal(0.01, 1e7)),
  ),
  flag(
    '--keep-days N',
    "delete vic's own finished recordings when they are N days old",
    option('keepDays', decimal(0.00001, 1e5)),
  ),
  flag(
    '--keep-size MB',
    'delete the oldest of them while all take more than this',
    option('keepMegabytes', decimal(0.01, 1e9)),
  ),
  flag('--no-clobber', 'refuse to replace any file', option('noClobber', on)),
];

export const CLIP_FLAGS: readonly Flag[] = [
  flag('--ssrc N', 'play or export only this source', option('ssrc', integer(0, 2 ** 32 - 1))),
  flag('--sdp FILE', "take the clip's formats and parameter sets from this SDP file", option('sdp', path)),
  flag('--json', 'inspect, doctor, recordings: print one JSON object', option('json', on)),
  flag('--report FILE', 'inspect: also write one HTML page, with plots and stills', option('report', path)),
  flag(
    '--compose HOW',
    'export: everyone in one picture, as a grid or by speaker',
    option('compose', oneOf(...ARRANGEMENTS)),
  ),
  flag('--start S', 'play, export: begin S seconds in', option('startSeconds', decimal(0, 1e7))),
  flag('--speed FACTOR', 'play: faster or slower', option('speed', decimal(0.1, 32))),
  flag('--loop', 'play: start over at the end', option('loop', on)),
];
