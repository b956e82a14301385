import { messageOf } from '../../../infra/errors.ts';

export interface Finding {
  status: 'ok' | 'skipped' | 'warning' | 'failed';
  detail: string;
  fix?: string;
}

export const ok = (detail: string): Finding => ({ status: 'ok', detail });
export const skipped = (detail: string): Finding => ({ status: 'skipped', detail });
export const warning = (detail: string, fix: string): Finding => ({ status: 'warning', detail, fix });
export const failed = (detail: string, fix: string): Finding => ({ status: 'failed', detail, fix });

/** The findings of a check, or its error with the fix. */
export async function runCheck(check: () => Promise<Finding[]>, fix: string): Promise<Finding[]> {
  try {
    return await check();
  } catch (error) {
    return [failed(messageOf(error) || String((error as { code?: string }).code), fix)];
  }
}
