// What a release wrote and offered, as recorded by scripts/record-release.js. Nothing there is edited by hand.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const fixturePath = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));
export const fixtureText = (name) => readFileSync(fixturePath(name), 'utf8');
export const fixture = (name) => JSON.parse(fixtureText(name));
