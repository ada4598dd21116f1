import { mapTexts } from './json';
import { MASK } from './mask';

/** Hides the values of the secrets that a task has read. */
export class SecretMask {
  private readonly values = new Map<string, string>();
  /** Longest first, so that a secret which holds another is hidden whole. */
  private spellings: string[] = [];

  constructor(secrets: Record<string, string> = {}) {
    for (const [name, value] of Object.entries(secrets)) this.add(name, value);
  }

  get isEmpty(): boolean {
    return this.spellings.length === 0;
  }

  get secrets(): Record<string, string> {
    return Object.fromEntries(this.values);
  }

  get(name: string): string | undefined {
    return this.values.get(name);
  }

  add(name: string, value: string): void {
    this.values.set(name, value);
    const forms = [value, value.trim(), JSON.stringify(value).slice(1, -1), encodeURIComponent(value)];
    this.spellings = [...new Set([...this.spellings, ...forms])]
      .filter((form) => form.trim() !== '')
      .sort((one, other) => other.length - one.length);
  }

  text(text: string): string {
    return this.spellings.reduce((rest, spelling) => rest.replaceAll(spelling, MASK), text);
  }

  /** Valid JSON, with each of its texts masked, keys too. */
  json(json: string): string {
    return this.isEmpty ? json : mapTexts(json, (text) => this.text(text));
  }

  /** An error's texts. */
  failure<Failure extends { message: string; stack?: string }>(failure: Failure): Failure {
    return { ...failure, message: this.text(failure.message), stack: failure.stack && this.text(failure.stack) };
  }
}
