import type { ToolDescription } from '../api/tasks/tools';
import type { Api } from './api';

/** What each page of someone who is signed in works with. */
export interface Session {
  api: Api;
  tools: ToolDescription[];
  /** For whoever knows that the balance has changed. */
  reloadCredits(): void;
}
