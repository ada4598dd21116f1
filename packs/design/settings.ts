import { z } from 'zod';
import { readEnvironment, setting, type Environment } from '../platform';

export const settingsSchema = z.object({
  TASKYARD_LLM_URL: setting.url.optional(),
  TASKYARD_LLM_API_KEY: setting.text.optional(),
  TASKYARD_LLM_MODEL: setting.text.optional(),
  TASKYARD_LLM_MODEL_LITE: setting.text.optional(),
  TASKYARD_LLM_MODEL_PRO: setting.text.optional(),
  TASKYARD_LLM_MAX_TOKENS: setting.whole(1).default(16_384),
  // Three attempts of 8 minutes fit a task's 30, so the task fails with this cause and not with its own timeout.
  TASKYARD_LLM_START_TIMEOUT: setting.duration('8m'),
  TASKYARD_LLM_SILENCE_TIMEOUT: setting.duration('2m'),
});

export type Settings = z.output<typeof settingsSchema>;

export function readSettings(environment: Environment): Settings {
  return readEnvironment(environment, settingsSchema, [['TASKYARD_LLM_URL', 'TASKYARD_LLM_MODEL']]);
}
