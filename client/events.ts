// The console uses this too, so it needs nothing of Node's.

export interface ServerEvent {
  /** A report of progress has none. */
  id?: string;
  name?: string;
  data: string;
}

/** Gives the events that each next chunk of a stream completes. The API's have one line of data each. */
export function eventParser(): (chunk: Uint8Array) => ServerEvent[] {
  const decoder = new TextDecoder();
  let rest = '';
  return (chunk) => {
    const text = decoder.decode(chunk, { stream: true });
    rest += text;
    // Or a value of many megabytes would be searched again at each of its chunks.
    if (!text.includes('\n')) return [];
    const blocks = rest.split('\n\n');
    rest = blocks.pop() ?? '';
    return blocks.flatMap((block) => {
      // Not a pattern with `.` or `$`, for which U+2028 in a user's text would end the line.
      const lines = block.split('\n');
      const field = (name: string): string | undefined =>
        lines.find((line) => line.startsWith(`${name}: `))?.slice(name.length + 2);
      const data = field('data');
      return data ? { id: field('id'), name: field('event'), data } : [];
    });
  };
}
