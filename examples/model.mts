// A stand-in for a language model, for `summarise.ts`. Its summary of a text is the first sentence, a word at a time.
// It turns every third request away, as a busy provider does.
//   PORT=4010 npx jiti examples/model.mts
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';

let requests = 0;

const server = createServer(async (request, response) => {
  const prompt = await text(request).catch(() => '');
  const words = prompt.split(/(?<=[.!?])\s/, 1).flatMap((sentence) => sentence.trim().split(/\s+/));
  const isBusy = ++requests % 3 === 0;
  console.log(isBusy ? 429 : 200, words.join(' '));
  if (isBusy) return void response.writeHead(429, { 'retry-after': '1' }).end();

  for (const [index, word] of words.entries()) {
    response.write(index === 0 ? word : ` ${word}`);
    await delay(Number(process.env.WORD_MS ?? 200));
  }
  response.end('\n');
});
server.listen(Number(process.env.PORT ?? 4010), '127.0.0.1', () => console.log('Listening on', server.address()));
