export interface ServerEvent {
  id: number;
  event: string;
  data: any;
}

/** The events of a stream that have an id, as they arrive. One that the stream's end cuts short is left out. */
export async function* serverEvents(body: AsyncIterable<Uint8Array>): AsyncGenerator<ServerEvent> {
  const decoder = new TextDecoder();
  let rest = '';
  for await (const chunk of body) {
    const blocks = (rest + decoder.decode(chunk, { stream: true })).split('\n\n');
    rest = blocks.pop()!;
    for (const block of blocks) {
      const { id, event, data } = Object.fromEntries(block.split('\n').map((line) => line.split(/: (.*)/s, 2)));
      if (id && data) yield { id: Number(id), event, data: JSON.parse(data) };
    }
  }
}
