export { announce } from '../../examples/announce';
export { summarise } from '../../examples/summarise';
export { wordCount } from '../../examples/word-count';
