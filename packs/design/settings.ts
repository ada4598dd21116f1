import { z } from 'zod';
import { readEnvironment, setting, type Environment } from '../platform';

export const settingsSchema = z.object({
  TASKYARD_LLM_URL: setting.url.optional(),
  TASKYARD_LLM_API_KEY: setting.text.optional(),
  TASKYARD_LLM_MODEL: setting.text.optional(),
  TASKYARD_LLM_MODEL_LITE: setting.text.optional(),
  TASKYARD_LLM_MODEL_PRO: setting.text.optional(),
});

export type Settings = z.output<typeof settingsSchema>;

export function readSettings(environment: Environment): Settings {
  return readEnvironment(environment, settingsSchema, [['TASKYARD_LLM_URL', 'TASKYARD_LLM_MODEL']]);
}
