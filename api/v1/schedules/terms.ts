import { randomUUID } from 'node:crypto';
import { vet } from '../../../store/admission';
import { isByUrl } from '../../../store/file-urls';
import { applicationOf } from '../../../store/schedules/application';
import type { ScheduleTerms } from '../../../store/schedules/records';
import { checkTimezone, checkTiming, type Timing } from '../../../store/schedules/timing';
import { ignoredFields } from '../../../store/warnings';
import { isObject, stringifyExact } from '../../../task/json';
import { invalidField, Problem } from '../../../task/problem';
import type { Call } from '../../http/route';
import { viaOf } from '../../tasks/create';
import { kindOf, nested } from '../creation';
import { changeBody, NO_UPLOADS, NOT_SCHEDULED, type Change } from './schemas';

// Checks what a request says of a schedule, so that a mistake shows now and not at night.

type ScheduleCall = Call<unknown, Change>;

/** What the request makes of the timing that the schedule has so far. */
export function timingOf({ services, body: { cron, every, timezone } }: ScheduleCall, before?: Timing): Timing {
  if (cron !== undefined && every !== undefined) throw invalidField('every', 'Give `cron` or `every`, and not both.');
  if (timezone !== undefined) checkTimezone(timezone);
  const earlier = before && 'cron' in before ? before : undefined;
  const expression = every === undefined ? (cron ?? earlier?.cron) : undefined;
  // The same interval again keeps its rhythm, so a repeated request changes nothing.
  const kept = before && 'every' in before && (every ?? before.every) === before.every ? before : undefined;
  const timing =
    expression !== undefined
      ? { cron: expression, timezone: timezone ?? earlier?.timezone ?? 'UTC' }
      : (kept ?? (every !== undefined && { every, from: Math.ceil(Date.now() / 1000) * 1000 }));
  if (!timing) throw invalidField('cron', 'Give `cron` or `every`.');
  if (cron !== undefined || every !== undefined) checkTiming(timing, services.settings.TASKYARD_SCHEDULE_MIN_INTERVAL);
  return timing;
}

/** Of the schedule's own fields. */
export function warningsOf(call: ScheduleCall, timing: Timing): string[] {
  const { task: _, ...sent } = call.exactBody();
  const isIdle = call.body.timezone !== undefined && 'every' in timing;
  const ofZone = isIdle ? ['The field "timezone" was ignored, since `every` is the same in all zones.'] : [];
  return [...ofZone, ...ignoredFields([{ schema: changeBody, sent }])];
}

/** What is wrong with the task, said of the field `task`. */
function belowTask(error: unknown): never {
  if (!(error instanceof Problem)) throw error;
  const { reason, message, details, code } = error;
  const fields = details.fields?.map((fault) => ({ ...fault, field: `task.${fault.field}` }));
  if (!fields) throw new Problem(reason, `task: ${message}`, details, code);
  throw new Problem(
    reason,
    fields.map((fault) => `${fault.field}: ${fault.message}`).join('; '),
    { ...details, fields },
    code,
  );
}

type Vetted = Pick<ScheduleTerms, 'task' | 'via'> & { warnings: string[] };

async function vetted(call: Call, _id: string, body: NonNullable<Change['task']>): Promise<Vetted> {
  for (const [field, reason] of Object.entries(NOT_SCHEDULED))
    if (body[field]) throw invalidField(field, `A schedule’s task cannot have it. ${reason}`);
  if (!Object.values(body.files ?? {}).every(isByUrl))
    throw invalidField('files', `A schedule’s task takes files only by \`url\`. ${NO_UPLOADS}`);
  const { task: exact } = call.exactBody();
  const task = stringifyExact(nested(isObject(exact) ? exact : {}, kindOf(call, body), body.kind === undefined));
  const via = viaOf(call, 'envelope');
  const { spec, status } = await vet(call.services, {
    ...applicationOf({ _id, task, via }, call.caller.account),
    id: randomUUID(),
  });
  if (status.awaitsUploads) throw invalidField('kind', `This task needs files, so give each a \`url\`. ${NO_UPLOADS}`);
  return { task, via, warnings: spec.warnings ?? [] };
}

export function taskOf(...request: Parameters<typeof vetted>): Promise<Vetted> {
  return vetted(...request).catch(belowTask);
}
