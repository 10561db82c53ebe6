import { newWorkspace, taskWhen, until } from '../../support/baton.js';
import { describeInBrowser, launchBrowser, newPage, seriousAxeFindings } from '../../support/browser.js';

const button = (scope, name) => scope.getByRole('button', { name, exact: true });
const field = (scope, name) => scope.getByLabel(name, { exact: true });
const sees = (scope, text) => scope.getByText(text).first().waitFor();
const submit = (page, name) => button(page.getByRole('dialog'), name).click();

describeInBrowser('the console', () => {
  let browser;
  let workspace;
  let pages;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());
  beforeEach(async () => {
    [workspace, pages] = [await newWorkspace(), []];
  });
  afterEach(async () => {
    await Promise.all(pages.map((page) => page.close()));
    const faults = pages.flatMap((page) => page.faults);
    if (faults.length > 0) throw new Error(faults.join('\n'));
  });

  async function signedIn(agent, role, path, prepare) {
    const page = await newPage(browser, workspace.url);
    pages.push(page);
    await prepare?.(page);
    await page.goto(path);
    await field(page, 'Key').fill((await workspace.withKey(agent, role)).key);
    await button(page, 'Sign in').click();
    await button(page, 'Sign out').waitFor();
    return page;
  }

  test("two people take a task through rejection and approval, each seeing the other's change", async () => {
    const result_schema = {
      type: 'object',
      required: ['iban'],
      properties: { iban: { type: 'string', title: 'IBAN', minLength: 4 } },
    };
    await workspace.admin.tasks.create({
      id: 'pay',
      title: 'Pay',
      assigned_to: 'ana',
      reviewers: ['ben'],
      possible_outcomes: ['paid'],
      result_schema,
    });
    const [ana, ben] = await Promise.all([
      signedIn('ana', 'member', '/tasks/pay'),
      signedIn('ben', 'member', '/?view=review'),
    ]);

    await button(ana, 'Hand in').click();
    await field(ana, 'paid').check();
    await ana.getByLabel('IBAN').fill('DE');
    await submit(ana, 'Hand in');
    expect(await ana.getByRole('alert').textContent()).toContain('result.iban');
    await ana.getByLabel('IBAN').fill('DE01');
    await submit(ana, 'Hand in');

    await ben.getByRole('link', { name: 'Pay' }).click();
    await button(ben, 'Reject').click();
    expect(await button(ana, 'Approve').count()).toBe(0);
    await field(ben, 'Note').fill('Wrong account');
    await submit(ben, 'Reject');

    await sees(ana, 'Wrong account');
    await button(ana, 'Hand in').click();
    await field(ana, 'paid').check();
    await ana.getByLabel('IBAN').fill('DE02');
    await submit(ana, 'Hand in');
    await button(ben, 'Approve').click();
    await submit(ben, 'Approve');
    await sees(ana.getByRole('complementary'), 'Completed');
    expect(await workspace.admin.tasks.get('pay')).toMatchObject({
      outcome: 'paid',
      result: { iban: 'DE02' },
    });
  });

  test('a graph is drawn, saved, run and finished', async () => {
    const page = await signedIn('mia', 'manager', '/workflows');
    const node = (id) => page.locator(`.react-flow__node[data-id="${id}"]`);
    await button(page, 'New workflow').click();
    await field(page, 'Name').fill('Greeting');
    await submit(page, 'Create workflow');
    await button(page, '+ Task').click();
    await sees(node('task_1'), 'Unreachable node');
    await field(page, 'Title').fill('Say hello');
    await node('start').locator('.source').dragTo(node('task_1').locator('.target'));
    await page.getByLabel('Leads to').selectOption('end');
    await button(page, 'Undo').click();
    expect(await button(page, 'Disconnect').count()).toBe(0);
    await button(page, 'Redo').click();
    await button(page, 'Save').click();
    await page.getByText('Saved', { exact: true }).waitFor();
    await button(page, 'Run').click();
    await submit(page, 'Run');

    await sees(node('task_1'), 'Created');
    const [{ id, title }] = (await workspace.admin.tasks.list()).data;
    expect(title).toBe('Say hello');
    for (const command of ['claim', 'review']) await workspace.as('ana').tasks.send(id, command);
    await sees(node('end'), 'Completed');
    await sees(page.locator('header'), 'Completed');
  });

  test('a card dragged past a WIP limit springs back, and moves by keyboard once there is room', async () => {
    const { admin } = workspace;
    await admin.config.update({
      workflow: { kanban: { wip_limits: [{ column: 'in_progress', limit: 1 }] } },
    });
    for (const id of ['first', 'second'])
      await admin.tasks.create({ id, title: `The ${id}`, assigned_to: 'ana' });
    await workspace.as('ana').tasks.start('first');
    const page = await signedIn('ana', 'member', '/board');
    const column = (name) => page.getByRole('region', { name });

    await button(page, 'Move The second').hover();
    await page.mouse.down();
    const { x, y, width } = await column('In progress').boundingBox();
    await page.mouse.move(x + width - 50, y + 200, { steps: 8 });
    await page.locator('[aria-label="In progress"][data-over=true]').waitFor();
    await page.mouse.up();
    expect(await page.locator('.toast').textContent()).toMatch(/limit/i);
    await sees(column('Ready'), 'The second');

    await workspace.as('ana').tasks.review('first');
    await sees(column('Done'), 'The first');
    await button(page, 'Move The second').press('Space');
    await page.locator('[aria-label="Ready"][data-over=true]').waitFor();
    // The library starts listening for keys a timer after the card is lifted.
    await page.evaluate('new Promise((resolve) => setTimeout(resolve))');
    await page.keyboard.press('ArrowRight');
    await page.locator('[aria-label="In progress"][data-over=true]').waitFor();
    await page.keyboard.press('Space');
    await sees(column('In progress'), 'The second');
  });

  test('a stale tab shows the lost connection, gets a conflict, keeps what was typed and catches up', async () => {
    await workspace.admin.tasks.create({ id: 'draft', title: 'Before', assigned_to: 'ana' });
    const page = await signedIn('ana', 'member', '/tasks/draft', (page) =>
      page.route('**/events/stream*', (route) => route.abort()),
    );
    await sees(page, 'Connection lost');
    await button(page, 'Edit').click();
    await page.getByLabel('Description').fill('Typed with care');
    await workspace.admin.tasks.edit('draft', { changes: { title: 'Theirs' } });
    await submit(page, 'Save');
    await sees(page, 'Someone else changed this first');
    expect(await page.getByLabel('Description').inputValue()).toBe('Typed with care');
    await submit(page, 'Save');
    await sees(page.getByRole('article'), 'Typed with care');
    expect((await workspace.admin.tasks.get('draft')).title).toBe('Theirs');

    await workspace.admin.tasks.comment('draft', { note: 'Said meanwhile' });
    await page.unrouteAll();
    await sees(page, 'Said meanwhile');
    await page.getByText('Connection lost').waitFor({ state: 'hidden' });
  });

  test('markup in a task is shown, not run, and fits a phone', async () => {
    const markup = '<img src=x onerror=alert(1)><b>bold</b>';
    await workspace.admin.tasks.create({
      id: 'odd',
      title: markup,
      description: markup,
      project: markup,
      assigned_to: 'ana',
      attributes: { [markup]: markup },
      note: markup,
    });
    const page = await signedIn('ana', 'member', '/', (page) =>
      page.setViewportSize({ width: 375, height: 700 }),
    );
    const overflow = () =>
      page.evaluate(
        'Math.max(...[...document.querySelectorAll("html, main, .task, .scroller")].map((box) => box.scrollWidth - box.clientWidth))',
      );
    await page.getByRole('link', { name: markup }).waitFor();
    expect(await overflow()).toBe(0);
    await page.getByRole('link', { name: markup }).click();
    await page.getByRole('heading', { name: markup }).waitFor();
    expect(await page.locator('main img').count()).toBe(0);
    expect(await overflow()).toBe(0);
  });

  test('the inbox loads under 200 KB of script, and claims in bulk by keyboard', async () => {
    const page = await signedIn('ana', 'member', '/?view=grabs');
    await sees(page, 'npx baton demo');
    const bytes = await page.evaluate(
      'performance.getEntriesByType("resource").filter(({ name }) => name.endsWith(".js")).reduce((sum, entry) => sum + entry.encodedBodySize, 0)',
    );
    expect(bytes).toBeGreaterThan(0);
    expect(bytes).toBeLessThan(200_000);

    for (const id of ['one', 'two']) await workspace.admin.tasks.create({ id, title: `Task ${id}` });
    await sees(page, 'Task two');
    for (const key of 'jxjx') await page.keyboard.press(key);
    await button(page, 'Claim').click();
    await submit(page, 'Claim');
    await sees(page, 'Done for 2 of 2');
    expect((await taskWhen(workspace.admin, 'two')).assigned_to).toBe('ana');
  });

  test('a link signs an admin in, who acts as someone else until the key is revoked', async () => {
    const { id, key } = await workspace.admin.keys.create({ agent: 'root', role: 'admin' });
    const link = await fetch(`${workspace.url}/console/links`, {
      method: 'POST',
      body: JSON.stringify({ key }),
    });
    await workspace.admin.tasks.create({ id: 'job', title: 'A job' });
    const page = await newPage(browser, workspace.url);
    pages.push(page);
    await page.goto((await link.json()).url);
    await button(page, 'Act as…').click();
    await field(page, 'Agent').fill('ana');
    await submit(page, 'Act as');
    await sees(page, 'You are acting as ana');

    await page.goto('/tasks/missing');
    await sees(page.getByRole('alert'), 'There is no task missing');
    await page.goto('/tasks/job');
    await button(page, 'Claim').click();
    await button(page, 'Start').waitFor();
    expect((await workspace.admin.tasks.get('job')).assigned_to).toBe('ana');
    await workspace.admin.keys.revoke(id);
    await sees(page, 'Sign in to Baton');
  });

  test('with the demo in it, no screen has a serious axe finding, light or dark', async () => {
    const demo = JSON.parse((await workspace.cli(['demo', '--json'])).stdout);
    const page = await signedIn('ana', 'admin', '/');
    const screens = {
      inbox: ['/?view=all', 'Offered to you'],
      task: [`/tasks/${demo.payment}`, 'Matches the contract'],
      board: ['/board', 'Export payouts'],
      sprint: ['/sprints', 'Cumulative flow'],
      workflows: ['/workflows', 'Blueprints'],
      editor: [`/workflows/${demo.definition}`, 'Conditional'],
      execution: [`/executions/${demo.execution}`, 'Completed · ben'],
      routing: ['/routing', 'Help desk'],
      settings: ['/settings', 'No webhooks yet'],
    };
    const findings = [];
    for (const [name, [path, text]] of Object.entries(screens)) {
      await page.evaluate(`history.pushState(null, '', '${path}')`);
      await sees(page, text);
      await until(async () => (await page.locator('.loading').count()) === 0);
      for (const colorScheme of ['light', 'dark']) {
        await page.emulateMedia({ colorScheme });
        findings.push(
          ...(await seriousAxeFindings(page)).map((finding) => `${name}, ${colorScheme}: ${finding}`),
        );
        if (process.env.SCREENSHOTS)
          await page.screenshot({
            path: `${process.env.SCREENSHOTS}/${name}-${colorScheme}.png`,
            caret: 'initial',
          });
      }
    }
    expect(findings).toEqual([]);
  });
});
