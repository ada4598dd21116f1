import { GetObjectCommand } from '@aws-sdk/client-s3';
import type { Deployment } from '../support/deployment';
import type { User } from '../support/user';
import type { Strike } from './chaos';
import type { Story } from './client';

/** All that the checks of one ended task go by. */
export interface Evidence {
  yard: Deployment;
  operator: User;
  story: Story;
  record: any;
  children: { story: Story; record: any }[];
  strikes: Strike[];
  /** When its ending was stored. A worker that freezes after deciding on it makes that seconds later than `completedAt`. */
  endedAt: number;
  expect(holds: unknown, what: string): unknown;
}

export async function textOfObject(yard: Deployment, Key: string) {
  const object = await yard.s3.send(new GetObjectCommand({ Bucket: yard.env.S3_BUCKET, Key })).catch(() => undefined);
  return object?.Body?.transformToString();
}
