export { announce } from '../../examples/announce';
export { summarise } from '../../examples/summarise';
