import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { chromiumPath } from './browser-path.js';

const isSkipped = !chromiumPath && !process.env.CI;
if (isSkipped)
  process.stderr.write(
    'Skipping the browser tests: there is no Chromium on PATH or in BATON_TEST_CHROMIUM.\n',
  );

export const describeInBrowser = isSkipped ? describe.skip : describe;

export const launchBrowser = () =>
  chromium.launch({
    executablePath: chromiumPath,
    args: [
      '--disable-background-networking',
      '--no-proxy-server',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  });

/** A page with cookies of its own. Its `faults` gathers script errors, policy violations and requests to other hosts. */
export async function newPage(browser, baseURL) {
  const page = await browser.newPage({ baseURL, viewport: { width: 1280, height: 800 } });
  page.setDefaultTimeout(30_000);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('request', (request) => request.url().startsWith(baseURL) || faults.push(request.url()));
  await page.exposeFunction('reportFault', (fault) => faults.push(fault));
  await page.addInitScript(
    `addEventListener('securitypolicyviolation', (event) => reportFault(event.violatedDirective + ' ' + event.sourceFile))`,
  );
  return Object.assign(page, { faults });
}

export async function seriousAxeFindings(page) {
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"] })');
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
}
