import { Validator } from '@cfworker/json-schema';
// The package's index also loads its test registry, which needs a validator that uses eval.
import SchemaForm from '@rjsf/core/lib/components/Form.js';
import type { ValidatorType } from '@rjsf/utils';
import type { JsonObject } from '../../shared/json.js';

/** The form asks only which branch of a schema fits. Whether the result is good is for the server to say. */
const validator: ValidatorType = {
  isValid(schema, value) {
    try {
      return new Validator(structuredClone(schema) as object, '2020-12').validate(value).valid;
    } catch {
      return false;
    }
  },
  validateFormData: () => ({ errors: [], errorSchema: {} }),
  rawValidation: () => ({}),
};

export default function ResultForm({
  schema,
  value,
  onChange,
}: {
  schema: JsonObject;
  value: unknown;
  onChange: (value: unknown) => void;
}) {
  return (
    <SchemaForm
      tagName="div"
      className="result-form"
      schema={schema}
      validator={validator}
      formData={value}
      onChange={({ formData }) => onChange(formData)}
      uiSchema={{ 'ui:submitButtonOptions': { norender: true } }}
    />
  );
}
