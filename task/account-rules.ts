import { z } from 'zod';
import { LIMITS } from './limits';
import { PRIORITIES } from './model';
import { NAME, plainText, SECRET_NAME } from './requests';

// What an operator may say of an account, over HTTP, in the library or on the command line.

/** Far below where sums would lose digits. */
const MOST_CREDITS = 1e12;

export const jwtAccountName = (issuer: string, subject: string): string => `jwt:${issuer}#${subject}`;

export const ACCOUNT_FIELDS = {
  // Only a JWT's account has a colon, so no other can be taken for one.
  name: z
    .string()
    .regex(
      /^(\w[\w.@+-]{0,99}|jwt:.{1,255}#.{1,255})$/,
      'A name is up to 100 letters, digits and . @ + - _, and starts with a letter or digit. That of a JWT’s account is jwt:<issuer>#<sub>.',
    )
    .refine((name) => !/\p{Cs}/u.test(name), 'A name holds whole characters.'),
  credits: z.int().min(0).max(MOST_CREDITS),
  maxOpenTasks: z.int().min(1),
  maxRunning: z.int().min(1).max(LIMITS.places),
  maxPriority: z.enum(PRIORITIES),
  tools: z.array(z.string().regex(NAME, 'Not the id of a tool.')).max(1000),
};

export const creditAmount = z
  .int()
  .min(-MOST_CREDITS)
  .max(MOST_CREDITS)
  .refine((amount) => amount !== 0, 'Give a number of credits other than 0.')
  .meta({ not: { const: 0 } });

export const creditNote = plainText('A note', 500);

export const secretName = z
  .string()
  .regex(SECRET_NAME, 'A secret’s name is up to 128 letters, digits and . - _, and starts with a letter.');
