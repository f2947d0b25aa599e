export { driver } from './plain-git.ts';
