import { InvalidArgumentError } from 'commander';

export function wholeNumber(value: string): number {
  if (!/^\d+$/.test(value)) throw new InvalidArgumentError('It takes a whole number, 0 or more.');
  return Number(value);
}

/** The end of a command's help. */
export function examples(...lines: string[]): string {
  return `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  taskyard ${line}`).join('\n')}`;
}

/** For an option that may be given several times. */
export const repeated = (value: string, all: string[] = []): string[] => [...all, value];

export const commaList = (value: string): string[] => value.trim().split(/\s*,\s*/);
