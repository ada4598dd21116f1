import dns, { type LookupAddress } from 'node:dns';

/** With these, the system's lookup would wait for the same name server. */
const NO_ANSWER = ['ETIMEOUT', 'ESERVFAIL'];

/**
 * The addresses of a name that a user gave. The system's lookup runs on two threads for the whole process, so a few
 * names whose server hangs would stop every connection to S3 and MongoDB too. DNS is therefore asked directly, and the
 * system only about a name that DNS does not know, such as one from the hosts file.
 */
export async function lookUp(host: string): Promise<LookupAddress[]> {
  const resolver = new dns.promises.Resolver({ timeout: 2000, tries: 2 });
  resolver.setServers(dns.getServers());
  const answers = await Promise.allSettled([resolver.resolve4(host), resolver.resolve6(host)]);
  const found = answers.flatMap((answer, index) =>
    answer.status === 'fulfilled' ? answer.value.map((address) => ({ address, family: index === 0 ? 4 : 6 })) : [],
  );
  if (found.length > 0) return found;
  for (const answer of answers)
    if (answer.status === 'rejected' && NO_ANSWER.includes(answer.reason.code)) throw answer.reason;
  return dns.promises.lookup(host, { all: true });
}
