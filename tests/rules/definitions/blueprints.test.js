import { registryOf } from '../../../shared/definitions/blueprints/blueprint.js';
import { builtInBlueprints } from '../../../shared/definitions/blueprints/built-in.js';
import { validate } from '../../../shared/definitions/validate.js';

test.each(builtInBlueprints())('the built-in $name has no errors and no warnings', (blueprint) => {
  expect(validate(blueprint, { registry: registryOf(blueprint) })).toEqual({
    valid: true,
    errors: [],
    warnings: [],
  });
});
