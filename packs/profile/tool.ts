import { z } from 'zod';
import { defineAgent, defineTool, type Agent } from '../platform';
import type { Analysis, ProfileFiles } from './analysis';
import type { AgentResult } from './findings';
import {
  driftParameters,
  governanceParameters,
  profilerParameters,
  readinessParameters,
  riskParameters,
  ruleParameters,
} from './parameters';

type Work<Parameters> = (analysis: Analysis, parameters: Parameters) => AgentResult | Promise<AgentResult>;

/** The API imports this module for its descriptions, so DuckDB and the work itself are loaded only when an agent runs. */
function agent<Parameters>(
  facts: Omit<Agent<unknown, ProfileFiles, Parameters>, 'run'>,
  load: () => Promise<Work<Parameters>>,
): Agent<unknown, ProfileFiles, Parameters> {
  return defineAgent({
    ...facts,
    async run(context) {
      const [{ withAnalysis }, work] = await Promise.all([import('./analysis.js'), load()]);
      return withAnalysis(context, async (analysis) => work(analysis, context.parameters));
    },
  });
}

const FORMATS = 'CSV, TSV, JSON, JSON Lines, Parquet, XLSX, XLS or ODS, also gzipped or alone in a zip.';

export const profileTool = defineTool({
  id: 'profile-my-data',
  name: 'Profile my data',
  description: 'Tells you what is in a table, what is wrong with it, and what changed.',
  input: z.object({}),
  files: {
    primary: { required: true, description: `The table to profile: ${FORMATS}` },
    baseline: { required: false, description: 'An earlier version of the table, to compare it with.' },
  },
  heavy: true,
  // Only the table can show that a parameter names no column, and by then an agent has begun.
  refundOnFailure: true,
  // Above what DuckDB and the largest file within the limits take, for one that is built to take more.
  memoryMb: 1536,
  agents: [
    agent(
      {
        id: 'unified-profiler',
        description: 'Types, statistics, histograms, outliers, duplicate rows and a quality score.',
        price: 30,
        parameters: profilerParameters,
      },
      async () => (await import('./agents/profiler.js')).profile,
    ),
    agent(
      {
        id: 'drift-detector',
        description: 'Changes of columns and of their distributions since the baseline.',
        price: 40,
        parameters: driftParameters,
        skip: ({ files }) => !files.baseline && 'There is no baseline file to compare with.',
      },
      async () => (await import('./agents/drift.js')).detectDrift,
    ),
    agent(
      {
        id: 'score-risk',
        description: 'Personal data, found by content and by column name.',
        price: 35,
        parameters: riskParameters,
      },
      async () => (await import('./agents/risk.js')).scoreRisk,
    ),
    agent(
      {
        id: 'governance-checker',
        description: 'Columns that a policy requires, and personal data without consent.',
        price: 45,
        parameters: governanceParameters,
      },
      async () => (await import('./agents/governance.js')).checkGovernance,
    ),
    agent(
      {
        id: 'test-coverage-agent',
        description: 'Rows that break your rules, or rules to start from.',
        price: 30,
        parameters: ruleParameters,
      },
      async () => (await import('./agents/rules.js')).testRules,
    ),
    agent(
      {
        id: 'readiness-rater',
        description: 'Whether the table is ready to use, with each deduction.',
        price: 25,
        parameters: readinessParameters,
      },
      async () => (await import('./agents/readiness.js')).rateReadiness,
    ),
  ],
  finish: async (context) => (await import('./report/finish.js')).finish(context),
});
