import type { Content } from './definition.js';
import { toMermaid } from './mermaid.js';
import { exportYaml } from './yaml/export.js';

export const EXPORT_FORMATS = ['yaml', 'mermaid'] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

export function exportAs(format: ExportFormat, content: Content): string {
  return format === 'yaml' ? exportYaml(content) : toMermaid(content);
}
