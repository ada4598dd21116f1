import type { z } from 'zod';
import type { secretsSchema } from '../api/agent/schemas';
import type { accountChangesBody, newAccountBody, newKeyBody } from '../api/v1/accounts/schemas';
import type { changeBody } from '../api/v1/schedules/schemas';
import type { errorSchema, listQuery } from '../api/v1/schemas';
import type { newTokenBody } from '../api/v1/token-route';
import type { taskRequestSchema } from '../task/requests';
import type { UPLOAD_STATES } from '../task/states';

// All that the client knows of the server. Its declaration is written out in full, so that it needs no other package.

export type { AgentMetrics, AgentTask, ClaimedTask } from '../api/agent/schemas';
export type { Download, UploadUrls } from '../api/tasks/files';
export type { ToolDescription } from '../api/tasks/tools';
export type { AccountView as Account, IssuedKey, KeyView as Key } from '../api/v1/accounts/schemas';
export type { IssuedToken } from '../api/v1/token-route';
export type { LogEntry } from '../api/v1/log-routes';
export type { OutputData, RetryData } from '../api/v1/output-route';
export type { ScheduleView as Schedule, WrittenSchedule } from '../api/v1/schedules/schemas';
export type { Credits, LedgerLine } from '../api/v1/credit-routes';
export type { Stats } from '../api/v1/schemas';
export type { StepEntry } from '../task/step-list';
export type { Envelope } from '../task/envelope-schema';

export type AccountChanges = z.input<typeof accountChangesBody>;
export type ErrorAnswer = z.output<typeof errorSchema>;
export type ListQuery = z.output<typeof listQuery>;
export type NewAccount = z.input<typeof newAccountBody>;
export type NewKey = z.input<typeof newKeyBody>;
export type NewToken = z.input<typeof newTokenBody>;
export type ScheduleFields = Omit<z.input<typeof changeBody>, 'task'>;
export type Secrets = z.output<typeof secretsSchema>;
export type TaskRequest = z.input<typeof taskRequestSchema>;
export type UploadStates = typeof UPLOAD_STATES;
