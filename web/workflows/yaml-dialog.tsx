import type { Content } from '../../shared/definitions/definition.js';
import { useApi, useSession } from '../shell/session.js';
import { Dialog, Form, TextArea } from '../ui/form.js';
import { Failure, Loading } from '../ui/states.js';
import { legible } from './drawing.js';

export function YamlDialog({
  id,
  onImport,
  onClose,
}: {
  id: string;
  onImport: (content: Content) => void;
  onClose: () => void;
}) {
  const { workflows } = useSession().client;
  const yaml = useApi(['yaml', id], () => workflows.export(id));
  async function read(text: string) {
    const { errors, warnings, ...content } = await workflows.import(text);
    if (errors.length > 0)
      throw new Error(errors.map(({ line, message }) => `Line ${line}: ${message}`).join(' '));
    onImport(legible(content));
  }
  return (
    <Dialog title="YAML" onClose={onClose}>
      {yaml.isFetchedAfterMount ? (
        <Form action="Replace the drawing" onSubmit={(text) => read(text('yaml'))} onDone={onClose}>
          <Failure error={yaml.error} />
          <TextArea
            label="The saved workflow. Copy it, change it, or paste another."
            name="yaml"
            className="code"
            rows={20}
            spellCheck={false}
            defaultValue={yaml.data}
          />
        </Form>
      ) : (
        <Loading />
      )}
    </Dialog>
  );
}
