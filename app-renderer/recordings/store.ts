import { create } from 'zustand';
import type { MeetingInfo } from '../../app-main/api/recorded.ts';
import { request } from '../link/main-link.ts';
import { showError } from '../stores/toasts.ts';

/** A recorded meeting, or with no id, the clip that is open. */
export type Exported = Pick<MeetingInfo, 'title' | 'durationMs'> & { readonly id?: string };

/** Which of the two dialogs is open. */
export const useRecordings = create<{ readonly isListed: boolean; readonly exported?: Exported }>(() => ({
  isListed: false,
}));

export const openRecordings = (): void => useRecordings.setState({ isListed: true });
export const closeRecordings = (): void => useRecordings.setState({ isListed: false });
export const offerExport = (exported: Exported | undefined): void => useRecordings.setState({ exported });

export async function offerLatestExport(): Promise<void> {
  const list = await request({ type: 'list-recordings' }).catch(showError);
  const meeting = list?.meetings.find(({ latest }) => latest);
  if (meeting) offerExport(meeting);
  else if (list) showError(`That recording is no longer in ${list.folder}.`);
}
