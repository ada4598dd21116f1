export * from './mcp-tools';
export * from './tools';

// Without a line's end, so that it would spoil the next message of `taskyard mcp`.
process.stdout.write('The tools are loaded. ');
