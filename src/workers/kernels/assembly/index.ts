export { countLines } from './bytes';
