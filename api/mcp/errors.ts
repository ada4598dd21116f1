import { Problem } from '../../task/problem';

// The codes of JSON-RPC.
const PARSE_ERROR = -32700;
const INVALID_REQUEST = -32600;
const INVALID_PARAMS = -32602;
const INTERNAL_ERROR = -32603;

export interface RpcError {
  code: number;
  message: string;
  data: { code: string };
}

function rpcErrorOf({ reason, message, code = reason }: Problem, usual: number): RpcError {
  const isOurs = reason === 'internal' || reason === 'unavailable';
  return { code: isOurs ? INTERNAL_ERROR : reason === 'invalid_json' ? PARSE_ERROR : usual, message, data: { code } };
}

/** For a request that is refused before its message is looked at. */
export const rpcRefusalOf = (problem: Problem): RpcError => rpcErrorOf(problem, INVALID_REQUEST);

/** For the methods that have no result in which to refuse. The SDK sends the `code` and `data` of what they throw. */
export async function inProtocol<Result>(work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof Problem ? Object.assign(new Error(), rpcErrorOf(error, INVALID_PARAMS)) : error;
  }
}
