import { parseInput } from '../../../shared/input/parse.js';
import { chooseAgent, STRATEGIES } from '../../../shared/routing/strategies/choose.js';
import { capabilityScore, LEVELS } from '../../../shared/routing/strategies/score.js';
import { assignmentSettingsSchema, settingsWarnings } from '../../../shared/routing/strategies/settings.js';

const settingsOf = (given) => parseInput(assignmentSettingsSchema(), given);
const settings = settingsOf({});
const skills = (...ids) => ids.map((id) => ({ id }));

const task = {
  id: 't1',
  created_by: 'boss',
  delegation_chain: [],
  required_skills: ['sql', 'go'],
  required_role: 'Engineer',
  estimated_complexity: 'medium',
};

function agent(id, { load = 0, cost = 0, free = 1, ...fields } = {}) {
  const workload = { active_task_count: load, total_cost: cost, free_slots: free };
  return {
    id,
    status: 'active',
    role: null,
    level: 'mid',
    primary_skills: [],
    secondary_skills: [],
    workload,
    ...fields,
  };
}

const choose = (strategy, agents, more) => chooseAgent(strategy, { task, agents, settings, ...more });
const winner = (...given) => choose(...given).selected?.agent_id;

describe('the capability score', () => {
  const score = (fields, needs, weights = settings.weights) =>
    capabilityScore(agent('a', fields), { ...task, ...needs }, weights);

  test('adds skills by proficiency, the role in any case, and a fitting level', () => {
    const fit = score({
      role: 'ENGINEER',
      primary_skills: [{ id: 'sql', proficiency: 0.5 }, { id: 'css' }],
      secondary_skills: skills('sql', 'go'),
    });
    // 0.4 × 0.5 / 2 + 0.2 × 1 / 2 + 0.2 + 0.2: sql counts once, as a primary skill.
    expect(fit).toEqual({
      score: 0.6,
      matched_skills: ['sql', 'go'],
      reason:
        '0.1 for primary skills (sql), 0.1 for secondary skills (go), 0.2 for the role, 0.2 for a level that fits medium work.',
    });
  });

  test('counts tags only when the matched skills together carry all of them', () => {
    const primary_skills = [
      { id: 'sql', tags: ['data'] },
      { id: 'go', tags: ['api'] },
      { id: 'css', tags: ['web'] },
    ];
    expect(score({ primary_skills }, { required_tags: ['data', 'api'] })).toMatchObject({
      score: 0.7,
      matched_skills: ['go', 'sql'],
    });
    expect(score({ primary_skills }, { required_tags: ['data', 'web'] }).score).toBe(0.6);
  });

  test('is the level alone when nothing is required', () => {
    const fitting = (estimated_complexity) =>
      [...LEVELS, null].filter(
        (level) =>
          score({ level }, { required_skills: [], required_role: null, estimated_complexity }).score === 0.2,
      );
    expect(['simple', 'medium', 'complex', 'epic'].map(fitting)).toEqual([
      ['junior', 'mid'],
      ['mid', 'senior'],
      ['senior', 'lead', 'principal'],
      ['lead', 'principal', 'director', 'vp', 'c_suite'],
    ]);
  });

  test('stops at 1, and heavy weights only draw a warning', () => {
    const heavy = settingsOf({ weights: { role: 1 } });
    expect(score({ role: 'engineer' }, {}, heavy.weights).score).toBe(1);
    expect(settingsWarnings(heavy)).toEqual([expect.stringContaining('add up to 1.9')]);
    expect(settingsWarnings(settings)).toEqual([]);
  });
});

test('settings out of range and unknown strategies are refused', () => {
  expect(settings).toMatchObject({
    strategy: 'role_based',
    min_score: 0.1,
    max_concurrent_tasks_per_agent: 5,
  });
  expect(() => settingsOf({ strategy: 'load_balance' })).toThrow('Did you mean "load_balanced"?');
  expect(() => settingsOf({ min_score: 2 })).toThrow('min_score: Must be at most 1');
  expect(() => settingsOf({ max_concurrent_tasks_per_agent: 51 })).toThrow('at most 50');
});

describe('the scoring strategies', () => {
  const team = [
    agent('idle', { load: 0, cost: 50 }), // score 0.2, bid 0.2
    agent('thrifty', { load: 3, cost: 1, primary_skills: skills('go') }), // score 0.4, bid 0.1
    agent('able', { load: 1, cost: 20, primary_skills: skills('go', 'sql') }), // score 0.6, bid 0.3
    agent('expert', { load: 4, cost: 90, primary_skills: skills('go', 'sql'), role: 'engineer' }), // score 0.8, bid 0.16
  ];

  test.each([
    ['role_based', 'expert able thrifty idle', 'expert has the highest score (0.8) of 4 candidates.'],
    ['load_balanced', 'idle able thrifty expert', 'idle has the fewest active tasks (0) of 4 candidates.'],
    ['cost_optimized', 'thrifty able idle expert', 'thrifty has the lowest cost so far (1) of 4 candidates.'],
    ['auction', 'able idle expert thrifty', 'able has the highest bid (0.3) of 4 candidates.'],
  ])('%s ranks %s', (strategy, order, reason) => {
    const { ranked } = STRATEGIES[strategy]({ task, agents: team, settings });
    expect(ranked.map(({ agent_id }) => agent_id).join(' ')).toBe(order);
    expect(choose(strategy, team)).toEqual({
      task_id: 't1',
      strategy_used: strategy,
      selected: ranked[0],
      alternatives: ranked.slice(1).sort((a, b) => b.score - a.score),
      reason,
    });
  });

  test.each(['role_based', 'load_balanced', 'cost_optimized', 'auction'])(
    '%s breaks a tie by score, then by the order given',
    (strategy) => {
      const skilled = { primary_skills: skills('go') };
      expect(winner(strategy, [agent('a'), agent('z', skilled), agent('b', skilled)])).toBe('z');
    },
  );

  test('equal bids go to the higher score, whatever floating point makes of 0.6 / 3', () => {
    expect(
      winner('auction', [agent('a'), agent('b', { load: 2, primary_skills: skills('go', 'sql') })]),
    ).toBe('b');
  });

  test('a score at the threshold passes', () => {
    expect(winner('load_balanced', team, { settings: { ...settings, min_score: 0.6 } })).toBe('able');
  });

  test('require_all turns skills and role into filters', () => {
    expect(choose('load_balanced', team, { require_all: true })).toMatchObject({
      selected: { agent_id: 'expert' },
      alternatives: [],
    });
    const split = agent('split', {
      role: 'engineer',
      primary_skills: skills('go'),
      secondary_skills: skills('sql'),
    });
    expect(winner('role_based', [split], { require_all: true })).toBe('split');
  });

  test('when nobody qualifies, the answer counts the obstacles', () => {
    const agents = [
      agent('a', { status: 'on_leave' }),
      agent('b', { free: 0 }),
      agent('c', { free: -2 }),
      agent('d', { level: 'vp' }),
    ];
    expect(choose('auction', agents)).toMatchObject({
      selected: null,
      alternatives: [],
      reason: 'No agent can take the task: 1 not active, 2 at capacity, 1 below the minimum score of 0.1.',
    });
    expect(choose('auction', []).reason).toBe('There is no agent to choose from.');
  });
});

describe('hierarchical', () => {
  const reports_to = new Map(Object.entries({ lead: 'boss', dev: 'lead', intern: 'dev', other: 'rival' }));
  const expert = { primary_skills: skills('go', 'sql') };

  test('prefers a direct report to a better agent further down or elsewhere', () => {
    expect(
      choose('hierarchical', [agent('other', expert), agent('dev', expert), agent('lead')], { reports_to }),
    ).toMatchObject({
      selected: { agent_id: 'lead' },
      alternatives: [],
      reason: 'lead has the highest score (0.2) of 1 candidate under boss.',
    });
  });

  test('goes further down when no direct report can take the task, past agents who are not listed', () => {
    expect(winner('hierarchical', [agent('lead', { free: 0 }), agent('intern')], { reports_to })).toBe(
      'intern',
    );
  });

  test('starts from the last in the delegation chain', () => {
    const delegated = { ...task, delegation_chain: ['boss', 'lead'] };
    expect(
      winner('hierarchical', [agent('lead', expert), agent('dev')], { reports_to, task: delegated }),
    ).toBe('dev');
  });

  test.each([
    ['stranger', 'is not in the reporting tree'],
    ['intern', 'No subordinate of intern is available.'],
    ['dev', 'No agent under dev can take the task: 1 at capacity.'],
  ])('says why nobody under %s is chosen', (created_by, reason) => {
    const answer = choose('hierarchical', [agent('intern', { free: 0 })], {
      reports_to,
      task: { ...task, created_by },
    });
    expect(answer).toMatchObject({ selected: null, reason: expect.stringContaining(reason) });
  });

  test('a loop in the tree never hands the task back to the delegator', () => {
    const loop = new Map([...reports_to, ['boss', 'intern']]);
    expect(winner('hierarchical', [agent('boss', expert), agent('dev')], { reports_to: loop })).toBe('dev');
  });
});

describe('manual', () => {
  const agents = [agent('full', { free: 0, level: null }), agent('away', { status: 'on_leave' })];
  const refusal = (code) => expect.objectContaining({ problem: expect.objectContaining({ code }) });

  test('takes the named agent, whatever the fit and the load', () => {
    expect(choose('manual', agents, { assignee: 'full' })).toMatchObject({
      selected: { agent_id: 'full', score: 1 },
      alternatives: [],
    });
  });

  test.each([
    [undefined, 'invalid_input'],
    ['away', 'no_eligible_agent'],
    ['unknown', 'no_eligible_agent'],
  ])('refuses the assignee %s with %s', (assignee, code) => {
    expect(() => choose('manual', agents, { assignee })).toThrow(refusal(code));
  });
});
