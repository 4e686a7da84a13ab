import { createHash } from 'node:crypto';
import { copyFileSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './shell.js';

/** Each has an entry of that name, and is started as dist/NAME.cjs. */
const PROCESSES = ['cli', 'electron', 'worker', 'sound-worker'];

/**
 * CommonJS for Node 18, which is what the oldest Electron that we run on has.
 * @returns the files that went in
 */
export async function bundleForNode() {
  const { build } = await import('esbuild');
  const { metafile, outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: [
      { in: 'app-main/entries/preload.ts', out: 'preload' },
      ...PROCESSES.map((name) => ({ in: `app-main/entries/${name}.ts`, out: `${name}.bundle` })),
    ],
    outdir: 'dist',
    outExtension: { '.js': '.cjs' },
    bundle: true,
    platform: 'node',
    format: 'cjs',
    target: 'node18',
    // Code from V8's cache cannot `import()`, so that becomes `require`.
    supported: { 'dynamic-import': false },
    external: ['electron', 'bufferutil', 'utf-8-validate'],
    define: { 'import.meta.url': 'bundleUrl' },
    inject: ['scripts/setup/bundle-url.js'],
    // Each process reads its whole bundle at every start. The names stay, for stack traces.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    logLevel: 'warning',
    metafile: true,
    write: false,
  });
  const dist = join(ROOT, 'dist');
  mkdirSync(dist, { recursive: true });
  for (const name of readdirSync(dist))
    if (name.includes('.cache')) rmSync(join(dist, name), { force: true });
  for (const { path, text } of outputFiles)
    writeFileSync(path, `${text}// ${createHash('sha256').update(text).digest('hex').slice(0, 16)}\n`);
  for (const name of PROCESSES)
    copyFileSync(join(ROOT, 'scripts/setup/load-bundle.cjs'), join(dist, `${name}.cjs`));
  return Object.keys(metafile.inputs);
}

/** @returns the files that went in */
export async function bundleRenderer() {
  // The guests' page is a bundle of its own, so that their port has nothing of the host's windows to serve.
  return [...(await bundlePage('')), ...(await bundlePage('guest'))];
}

/** @param {string} page */
async function bundlePage(page) {
  const { build } = await import('vite');
  const built = await build({
    configFile: false,
    root: join(ROOT, 'app-renderer', page),
    base: './',
    logLevel: 'warn',
    build: {
      outDir: join(ROOT, 'dist/renderer', page),
      emptyOutDir: true,
      target: 'chrome114',
      // The content security policy allows no inline asset.
      assetsInlineLimit: 0,
      chunkSizeWarningLimit: 1024,
      rolldownOptions: { checks: { moduleLevelDirective: false } },
    },
  });
  const files = 'output' in built ? built.output : [];
  return files.flatMap((file) => (file.type === 'chunk' ? file.moduleIds : file.originalFileNames));
}
