import type { TaskRecord } from '../../store/task-record';
import { withdraw } from '../../task/deeds';
import type { Needs } from '../context';
import { cancelChildren } from '../telling';
import { Outcomes } from './outcomes';

/**
 * For a task that has not succeeded, and whose record lets no further try begin. It shuts the last try out of the
 * journal, withdraws what is open, and cancels the children. Gives what the charges come to.
 */
export async function closeJournal(needs: Needs, { spec, status, epoch, turn }: TaskRecord): Promise<number> {
  const journal = await needs.store.journals.read(spec.id);
  const outcomes = new Outcomes(needs, journal, { spec, life: status.reopenings });
  // Between the last try and any that a later run may make.
  await outcomes.append((draft) => withdraw(draft, () => true), { fence: [epoch, turn + 0.5] });
  if (journal.rows.where(({ child }) => child !== undefined).length > 0) await cancelChildren(needs, spec);
  return journal.rows.credits();
}
