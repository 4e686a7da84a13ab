/** Which screen or window a page's capture is of. */
import { type DesktopCapturerSource, desktopCapturer, Menu } from 'electron';
import type { ScreenChoice } from '../../api/meeting.ts';
import { Failure } from '../../base/errors.ts';
import { displayText } from '../../base/text.ts';

const MAX_LABEL_CHARACTERS = 60;
const MAX_CHOICES = 60;

const sourcesAt = (width: number, height: number): Promise<DesktopCapturerSource[]> =>
  desktopCapturer.getSources({ types: ['screen', 'window'], thumbnailSize: { width, height } });

export class Screens {
  private listed: readonly DesktopCapturerSource[] = [];
  private chosen: DesktopCapturerSource | undefined;

  /** Under Wayland, to list them is to have the desktop's portal ask the user. */
  async list(): Promise<ScreenChoice[] | null> {
    if (process.env.WAYLAND_DISPLAY) return null;
    this.listed = (await sourcesAt(640, 360)).slice(0, MAX_CHOICES);
    return this.listed.map(({ id, name, thumbnail }) => ({
      id,
      name: displayText(name).slice(0, 200),
      picture: thumbnail.toJPEG(80).toString('base64'),
    }));
  }

  choose(id: string): void {
    this.chosen = this.listed.find((source) => source.id === id);
    if (!this.chosen) throw new Failure('That window is no longer there; choose another.');
  }

  /** What was chosen, once. Otherwise it asks, unless the portal has, which leaves one source. */
  async take(): Promise<DesktopCapturerSource | undefined> {
    const { chosen } = this;
    this.chosen = undefined;
    const sources = chosen ? [chosen] : await sourcesAt(64, 36);
    if (sources.length <= 1) return sources[0];
    return new Promise((resolve) => {
      const items = sources.map((source) => ({
        label: source.name.slice(0, MAX_LABEL_CHARACTERS).replaceAll('&', '&&'),
        icon: source.thumbnail,
        click: () => resolve(source),
      }));
      // The menu reports that it has closed before it reports the click.
      Menu.buildFromTemplate(items).popup({ callback: () => setTimeout(() => resolve(undefined), 100) });
    });
  }
}
