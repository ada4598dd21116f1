/** Those who want to hear of a task, by its id. */
export class Watchers<Watcher> {
  private readonly byTask = new Map<string, Set<Watcher>>();

  get tasks(): string[] {
    return [...this.byTask.keys()];
  }

  of(task: string): Watcher[] {
    return [...(this.byTask.get(task) ?? [])];
  }

  /** Gives a function that removes it. */
  add(task: string, watcher: Watcher): () => void {
    const ofTask = this.byTask.get(task) ?? new Set();
    this.byTask.set(task, ofTask.add(watcher));
    return () => {
      if (ofTask.delete(watcher) && ofTask.size === 0) this.byTask.delete(task);
    };
  }
}
