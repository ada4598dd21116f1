import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, openSync, renameSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { cacheFolder } from '../../../../cli/local/cache';
import { Ports } from '../../../../cli/local/ports';
import { eventually } from '../../../support/eventually';

const HOME = path.join(cacheFolder(), 'model');
const PROGRAMS = path.join(HOME, 'programs');
const SERVER = path.join(PROGRAMS, 'bin/llama-server');
const INSTALL_MS = 20 * 60_000;

function run(command: string, args: string[], env = {}) {
  try {
    execFileSync(command, args, { stdio: ['ignore', 2, 2], timeout: INSTALL_MS, env: { ...process.env, ...env } });
  } catch (error) {
    throw Object(error).code === 'ENOENT' ? new Error(`This command needs ${command} on PATH.`) : error;
  }
}

/** The GGUF file of a repository of Hugging Face, or the file that is named. It installs whatever is missing. */
export function install(model: string) {
  mkdirSync(HOME, { recursive: true });
  if (!existsSync(SERVER)) {
    console.error(`Installing llama.cpp in ${PROGRAMS}…`);
    const packages = ['llama.cpp=*=cpu*', 'gguf', 'huggingface_hub'];
    run('micromamba', ['create', '-qy', '-p', PROGRAMS, '-c', 'conda-forge', ...packages]);
  }
  if (model.endsWith('.gguf')) return path.resolve(model);
  const file = path.join(HOME, `${path.basename(model)}.gguf`);
  if (!existsSync(file)) {
    console.error(`Downloading ${model} and converting it…`);
    const HF_HUB_CACHE = path.join(HOME, 'download');
    run(path.join(PROGRAMS, 'bin/python'), [path.join(__dirname, 'to-gguf.py'), model, `${file}.part`], {
      HF_HUB_CACHE,
    });
    renameSync(`${file}.part`, file);
    rmSync(HF_HUB_CACHE, { recursive: true });
  }
  return file;
}

/** llama.cpp's server on loopback. It also ends when this process does. */
export async function startLlama(file: string, log: string) {
  const ports = new Ports();
  const port = await ports.take();
  const output = openSync(log, 'w');
  // At a temperature of 0, one machine writes the same design in every run.
  const flags = `--host 127.0.0.1 --port ${port} --ctx-size 8192 --parallel 1 --temp 0 --poll 0 --metrics`;
  const threads = ['--threads', `${Math.min(8, os.availableParallelism())}`];
  const child = spawn(SERVER, ['--model', file, ...flags.split(' '), ...threads], {
    stdio: ['ignore', output, output],
  });
  const exited = once(child, 'exit');
  process.once('exit', () => (child.kill('SIGKILL'), ports.release()));
  const url = `http://127.0.0.1:${port}`;
  await Promise.race([
    eventually(async () => (await fetch(`${url}/health`)).ok, 120_000),
    exited.then(() => Promise.reject(new Error(`llama-server did not start. See ${log}.`))),
  ]);
  return {
    url,
    /** The tokens that it has read and written so far. Those of a prompt's start that it still knew do not count. */
    async tokens() {
      const metrics = await (await fetch(`${url}/metrics`)).text();
      const count = (name: string) => Number(new RegExp(`^llamacpp:${name}_total (.+)`, 'm').exec(metrics)![1]);
      return { read: count('prompt_tokens'), written: count('tokens_predicted') };
    },
    stop: () => (child.kill('SIGKILL'), exited),
  };
}

export type Llama = Awaited<ReturnType<typeof startLlama>>;
