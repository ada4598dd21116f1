import type { Act, StepAct } from '../support/witness';

/** Longer than any trial, so only a withdrawal or a cancel ends such a wait. */
const NEVER_MS = 24 * 3_600_000;

/** Makes up what one durable task does. Each act has a name of its own. */
export class Script {
  private names = 0;

  constructor(private readonly random: () => number) {}

  pick<T>(...options: T[]): T {
    return options[Math.floor(this.random() * options.length)]!;
  }

  step(fields: Partial<StepAct> = {}): StepAct {
    const trait = this.pick<Partial<StepAct>>({}, {}, { ms: undefined }, { isLarge: true }, { hasFile: true });
    return { type: 'step', name: this.name('step'), ms: this.upTo(600), ...trait, ...fields };
  }

  /** Its first start emits and then fails. It is repeated by its tries, by `RetryAfter`, or by the next attempt. */
  shakyStep(): StepAct {
    const how = this.pick<Partial<StepAct>>({ tries: 3 }, { mishap: 'retry-after' }, {});
    return this.step({ ms: this.upTo(300), mishap: 'error', ...how });
  }

  anyStep(): StepAct {
    return this.pick(
      () => this.step(),
      () => this.step(),
      () => this.shakyStep(),
      () => ({ ...this.shakyStep(), inner: this.step() }),
    )();
  }

  sleep(ms = this.upTo(1000)): Act {
    return { type: 'sleep', name: this.name('sleep'), ms };
  }

  ask(timeout?: number): Act {
    return { type: 'ask', name: this.name('ask'), timeout };
  }

  /** Its timeout races with the client's answer. */
  hastyAsk(): Act {
    return this.ask(this.upTo(500));
  }

  call(...acts: Act[]): Act {
    return { type: 'call', name: this.name('call'), acts };
  }

  endlessCall(): Act {
    return this.call(this.sleep(NEVER_MS));
  }

  charge(): Act {
    return { type: 'charge', name: this.name('charge'), credits: this.upTo(9) };
  }

  all(...branches: Act[][]): Act {
    return { type: 'all', name: this.name('all'), branches };
  }

  race(...racers: Act[]): Act {
    return { type: 'race', name: this.name('race'), racers };
  }

  /** A close race, with a wait that it leaves behind. */
  anyRace(): Act {
    const rival = this.pick(this.step(), this.sleep(), this.ask());
    return this.race(this.sleep(), rival, this.pick(this.sleep(NEVER_MS), this.endlessCall()));
  }

  defer(): Act {
    return { type: 'defer', name: this.name('defer') };
  }

  talk(): Act {
    return { type: 'talk', name: this.name('talk'), ms: this.upTo(600) };
  }

  private name(type: string) {
    return `${type}-${++this.names}`;
  }

  private upTo(most: number) {
    return 1 + Math.floor(this.random() * most);
  }
}
