import { createSocket } from 'node:dgram';
import dns from 'node:dns';
import { once } from 'node:events';

/** A DNS server on loopback for the suite that calls this. Every name is 127.0.0.1, but one with `silent` gets no answer. */
export function servingNames() {
  const socket = createSocket('udp4');
  const earlier = dns.getServers();
  socket.on('message', (query, { port, address }) => {
    if (query.includes('silent')) return;
    const question = query.subarray(12, query.indexOf(0, 12) + 5);
    const isA = question.readUInt16BE(question.length - 4) === 1;
    const header = Buffer.from([query[0]!, query[1]!, 0x81, 0x80, 0, 1, 0, isA ? 1 : 0, 0, 0, 0, 0]);
    const record = Buffer.from(isA ? [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4, 127, 0, 0, 1] : []);
    socket.send(Buffer.concat([header, question, record]), port, address);
  });
  beforeAll(async () => {
    await once(socket.bind(0, '127.0.0.1'), 'listening');
    dns.setServers([`127.0.0.1:${socket.address().port}`]);
  });
  afterAll(() => {
    dns.setServers(earlier);
    socket.close();
  });
}
