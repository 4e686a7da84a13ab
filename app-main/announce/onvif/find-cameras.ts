/** Asks the cameras of the LAN for their streams (ONVIF Core section 5.9, and Media section 5.15). */
import { createHash, randomBytes } from 'node:crypto';
import { request } from 'node:http';
import { isCameraUrl } from '../../../rtp/rtsp/url.ts';
import type { FoundCamera, HostLogin } from '../../api/camera.ts';
import { Failure, reasonOf } from '../../base/errors.ts';
import { displayText, escapeXml } from '../../base/text.ts';
import { Login } from '../../transport/rtsp/login.ts';
import { type Device, discover, onHost } from './discovery.ts';
import { type Element, envelope, findAll, parseXml, textIn } from './xml.ts';

export const MAX_SOAP_BYTES = 1024 * 1024;
export const MAX_PROFILES = 64;
export const CAMERA_ANSWER_TIMEOUT_MS = 10_000;
const WSS = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss';
const SERVICES = {
  device: 'http://www.onvif.org/ver10/device/wsdl',
  media: 'http://www.onvif.org/ver10/media/wsdl',
};
const SCHEMA = 'xmlns="http://www.onvif.org/ver10/schema"';

class NotAuthorized extends Error {}

function post(url: string, headers: Record<string, string>, body: string, signal: AbortSignal) {
  return new Promise<{ status: number; challenges: string[]; text: string }>((resolve, reject) => {
    const asking = request(url, { method: 'POST', headers, signal, agent: false }, (reply) => {
      const parts: Buffer[] = [];
      let bytes = 0;
      reply.on('error', reject).on('data', (part: Buffer) => {
        bytes += part.length;
        if (bytes > MAX_SOAP_BYTES) asking.destroy(new Failure('its answer is too long'));
        else parts.push(part);
      });
      reply.on('end', () => {
        const challenges = reply.headersDistinct['www-authenticate'] ?? [];
        resolve({ status: reply.statusCode ?? 0, challenges, text: Buffer.concat(parts).toString() });
      });
    });
    asking.on('error', reject).end(body);
  });
}

/** One camera's services. Its password is only ever sent hashed. */
class Services {
  private readonly signal = AbortSignal.timeout(CAMERA_ANSWER_TIMEOUT_MS);
  private readonly digest: Login;
  /** A camera refuses a token that is not of its own time, however wrong that is. */
  private clockLeadMs: number | undefined;

  constructor(private readonly login: HostLogin | undefined) {
    this.digest = new Login(login && { user: login.user, passwords: [login.password] });
  }

  async learnClock(url: string): Promise<void> {
    const answer = await this.call(url, 'device', 'GetSystemDateAndTime').catch(() => undefined);
    const [year, month, ...rest] = ['Year', 'Month', 'Day', 'Hour', 'Minute', 'Second'].map((name) =>
      Number.parseInt(textIn(answer, 'UTCDateTime', name), 10),
    );
    this.clockLeadMs = (year < 10_000 && Date.UTC(year, month - 1, ...rest) - Date.now()) || 0;
  }

  async call(
    url: string,
    service: keyof typeof SERVICES,
    name: string,
    content = '',
    isRepeat = false,
  ): Promise<Element> {
    const { pathname, search } = new URL(url);
    const authorization = this.digest.authorization('POST', pathname + search);
    const { status, challenges, text } = await post(
      url,
      {
        'Content-Type': `application/soap+xml; charset=utf-8; action="${SERVICES[service]}/${name}"`,
        ...(authorization && { authorization }),
      },
      envelope(
        authorization ? '' : this.token(),
        `<${name} xmlns="${SERVICES[service]}">${content}</${name}>`,
      ),
      this.signal,
    );
    const digests = challenges.filter(
      (challenge) => /^digest/i.test(challenge) && !/\bbasic\b/i.test(challenge),
    );
    if (status === 401 && !isRepeat && this.digest.noteRefused(digests))
      return this.call(url, service, name, content, true);
    const answer = parseXml(text);
    if (
      status === 401 ||
      findAll(answer, 'Fault', 'Value').some((code) => /NotAuthorized|FailedAuth/.test(code.text))
    )
      throw new NotAuthorized();
    if (status !== 200 || !answer) throw new Failure(`it does not answer ${name} (status ${status})`);
    this.digest.noteAccepted();
    return answer;
  }

  /** WS-Security's UsernameToken, with a digest. */
  private token(): string {
    if (!this.login || this.clockLeadMs === undefined) return '';
    const [nonce, created] = [randomBytes(16), new Date(Date.now() + this.clockLeadMs).toISOString()];
    const digest = createHash('sha1')
      .update(nonce)
      .update(created + this.login.password)
      .digest('base64');
    return (
      `<Security xmlns="${WSS}-wssecurity-secext-1.0.xsd"><UsernameToken><Username>${escapeXml(this.login.user)}</Username>` +
      `<Password Type="${WSS}-username-token-profile-1.0#PasswordDigest">${digest}</Password>` +
      `<Nonce EncodingType="${WSS}-soap-message-security-1.0#Base64Binary">${nonce.toString('base64')}</Nonce>` +
      `<Created xmlns="${WSS}-wssecurity-utility-1.0.xsd">${created}</Created></UsernameToken></Security>`
    );
  }
}

async function streamsOf(
  { address, serviceUrl }: Device,
  login: HostLogin | undefined,
): Promise<FoundCamera['streams']> {
  const services = new Services(login);
  if (login) await services.learnClock(serviceUrl);
  const capabilities = await services.call(
    serviceUrl,
    'device',
    'GetCapabilities',
    '<Category>Media</Category>',
  );
  const mediaUrl = onHost(textIn(capabilities, 'Media', 'XAddr'), address) ?? serviceUrl;
  const profiles = findAll(await services.call(mediaUrl, 'media', 'GetProfiles'), 'Profiles');
  const streams = [];
  for (const profile of profiles.slice(0, MAX_PROFILES)) {
    const wanted =
      `<StreamSetup><Stream ${SCHEMA}>RTP-Unicast</Stream><Transport ${SCHEMA}><Protocol>RTSP</Protocol></Transport></StreamSetup>` +
      `<ProfileToken>${escapeXml(String(profile.attributes.token))}</ProfileToken>`;
    const url = onHost(
      textIn(await services.call(mediaUrl, 'media', 'GetStreamUri', wanted), 'Uri'),
      address,
    );
    const [format, width, height] = ['Encoding', 'Width', 'Height'].map((name) =>
      textIn(profile, 'VideoEncoderConfiguration', name),
    );
    const name = [textIn(profile, 'Name'), format, width && `${width}x${height}`].filter(Boolean).join(', ');
    if (url && isCameraUrl(url)) streams.push({ name: displayText(name).slice(0, 128), url });
  }
  return streams;
}

/** Anyone can answer as a camera, so a login goes only to the address that it is for. */
export async function findCameras(chosenInterface: string, login?: HostLogin): Promise<FoundCamera[]> {
  const devices = (await discover(chosenInterface)).filter(
    ({ address }) => address === (login?.address ?? address),
  );
  if (login && devices.length === 0) throw new Failure(`No ONVIF camera answers from ${login.address}.`);
  return Promise.all(
    devices.map(async (device) => {
      const known = {
        address: device.address,
        name: device.name,
        streams: [],
        needsLogin: false,
        problem: null,
      };
      try {
        return { ...known, streams: await streamsOf(device, login) };
      } catch (error) {
        if (error instanceof NotAuthorized)
          return {
            ...known,
            needsLogin: true,
            problem: login ? 'It refuses the user or the password.' : 'It wants a login.',
          };
        const reason = (error as Error).name === 'AbortError' ? 'it takes too long' : reasonOf(error);
        return { ...known, problem: `It does not give its streams: ${reason}.` };
      }
    }),
  );
}
