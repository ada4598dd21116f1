import path from 'node:path';
import { cached } from './cached';
import { Program } from './program';
import { cleanEnvironment, ROOT } from './role';
import { run } from './run';

/** In one set, since they share most of what they depend on. */
const PACKAGES = ['openapi-python-client==0.29.1', 'mcp==2.4.1', 'temporalio==1.38.0', 'boto3==1.45.9'];

type Settings = Record<string, string | undefined>;

/** The environment of a Python that has the packages, which the first call on a machine installs. */
export async function pythonEnvironment(settings: Settings = {}): Promise<Settings> {
  const folder = await cached(`python-${PACKAGES.join('-').replaceAll('==', '-')}`, async (draft) => {
    const args = ['-m', 'pip', 'install', '--quiet', '--no-compile', '--target', draft, ...PACKAGES];
    const { code, stderr } = await run('python3', args, { env: cleanEnvironment(), timeout: 300_000 });
    if (code !== 0) throw new Error(`pip could not install ${PACKAGES.join(', ')}:\n${stderr}`);
  });
  const PYTHONPATH = [folder, settings.PYTHONPATH].filter(Boolean).join(path.delimiter);
  return { ...cleanEnvironment(), ...settings, PYTHONPATH, NO_PROXY: '127.0.0.1', no_proxy: '127.0.0.1' };
}

/** What a Python program printed. It must succeed. */
export async function python(args: string[], settings?: Settings, cwd = ROOT) {
  const { code, stdout, stderr } = await run('python3', args, { cwd, env: await pythonEnvironment(settings) });
  if (code !== 0) throw new Error(`Exit code ${code} of Python:\n${stdout}${stderr}`);
  return stdout + stderr;
}

/** A Temporal worker in Python, once it polls. */
export async function pythonWorker(settings: Settings, ...args: string[]) {
  const worker = new Program('python3', args, { env: await pythonEnvironment(settings) });
  await worker.prints(/The worker polls/);
  return worker;
}
