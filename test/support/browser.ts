import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const onPath = NAMES.flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)));

/** CHROMIUM_PATH, or else the first on PATH. */
export const chromiumPath = process.env.CHROMIUM_PATH || onPath.find(existsSync);

export async function launchChromium() {
  if (!chromiumPath) throw new Error('No Chromium was found. Install it, or set CHROMIUM_PATH.');
  const { chromium } = await import('playwright-core');
  const args = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'];
  return chromium.launch({ executablePath: chromiumPath, args });
}
