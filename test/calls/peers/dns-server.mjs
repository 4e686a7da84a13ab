// Says that vic.test has its SIP over TLS at proxy.vic.test, which is at the address given.
import { createSocket } from 'node:dgram';
import { decode, encode } from 'dns-packet';

const [address] = process.argv.slice(2);
const RECORDS = [
  { type: 'SRV', name: '_sips._tcp.vic.test', data: { priority: 2, target: 'gone.vic.test', port: 5061 } },
  { type: 'SRV', name: '_sips._tcp.vic.test', data: { priority: 1, target: 'proxy.vic.test', port: 5061 } },
  { type: 'A', name: 'proxy.vic.test', data: address },
];

const socket = createSocket('udp4').on('message', (query, from) => {
  const { id, questions } = decode(query);
  const answers = RECORDS.filter(
    ({ type, name }) => type === questions[0].type && name === questions[0].name.toLowerCase(),
  );
  socket.send(encode({ id, type: 'response', flags: 0x0480, questions, answers }), from.port, from.address);
});
socket.bind(53, address, () => console.log('ready'));
