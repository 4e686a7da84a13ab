/** What the join screen offers stays true to the machine, and to how a conference was joined. */
import { expect, onTestFinished, test } from 'vitest';
import { words } from '../support/peers.ts';
import { run } from '../support/processes.ts';
import { freeGroup } from '../support/vic.ts';
import { openVic, underOneHost } from './support/app.ts';
import { button, enter, fileOf, openFile } from './support/gestures.ts';
import { sendColor } from './support/peers.ts';
import { BLUE, RED } from './support/pixels.ts';

underOneHost('electron', (host) => {
  test('it lists a new interface, takes an invitation, and joins again what a file or a zone named', async () => {
    const group = freeGroup();
    sendColor(group, 'Studio', RED);
    sendColor(group, 'Studio', BLUE);
    const app = await openVic(host, []);
    const { page } = app;
    const address = page.getByLabel('Address');
    const leave = () => button(page, 'Leave').click();

    await button(page, 'Advanced').click();
    const name = `new${group.port}`;
    await run(words(`ip link add ${name} up type veth peer name old${group.port}`));
    onTestFinished(() => run(words(`ip link delete ${name}`)));
    await run(words(`ip link set old${group.port} up`));
    await page.getByRole('option', { name }).waitFor({ state: 'attached' });

    const listensForAnnouncements = async () =>
      String(await run(words(`ip maddress show dev ${name}`))).includes('224.2.127.254');
    await run(words(`ip address add 10.79.0.1/24 dev ${name}`));
    await button(page, 'Look for meetings').click();
    await app.until(({ announced }) => announced);
    expect(await listensForAnnouncements()).toBe(false);
    await page.getByLabel('Interface').selectOption(name);
    await expect.poll(listensForAnnouncements, { timeout: 15_000 }).toBe(true);
    await page.getByLabel('Interface').selectOption('lan0');

    await address.fill(`10.77.0.255/${group.port}`);
    await page.getByText('is a broadcast address').waitFor();
    await enter(address, `vic -C "Weekly call" [ff12::7%lan0]:${group.port}`);
    await page.getByRole('heading', { name: 'Weekly call' }).waitFor();
    await leave();
    await button(page, /^Weekly call.*ff12::7%lan0/).click();
    await leave();

    const sdp = `v=0\ns=Seminar\nc=IN IP4 ${group.group}/1\nt=0 0\nm=video ${group.port} RTP/AVP 96\n`;
    await openFile(page, fileOf('seminar.sdp', sdp));
    await leave();
    await button(page, /^Seminar/).click();
    for (const stream of ['Stream 1', 'Stream 2']) await app.card('Studio').getByText(stream).waitFor();
    expect((await app.state()).conference.title).toBe('Seminar');
  });
});
