"""The HTML report, in a real browser."""

import numpy as np
import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')
pytest.importorskip('bokeh', reason='the report extra is not installed')

from scipy.spatial.transform import Rotation

from support import bags, drives, imus
from support.browser import as_phone, chromium, find, show, troubles, until, webdriver

SMALL = {'seconds': 45, 'imu_hz': 50, 'odom_hz': 20}
HOSTILE = '/</script><img src=x onerror=document.title=1>$$x$$'


@pytest.fixture(scope='module')
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def opened(browser, cli, tmp_path):
    def open_report(*words):
        result = cli(*words, '-o', tmp_path / 'report.html')
        assert result.code in (0, 3), result.err
        show(browser, tmp_path / 'report.html')
        return browser

    yield open_report
    assert troubles(browser) == []


@pytest.fixture
def bag(tmp_path):
    """A spike at 8 s, and a gap from 14 s to 16 s."""
    imu = imus.imu(imus.by_hand)
    imu.xyzw[400] = (Rotation.from_quat(imu.xyzw[400]) * Rotation.from_rotvec([0, 0, 1])).as_quat()
    rows = bags.imu_entries(imu, HOSTILE)
    return bags.write_mcap(tmp_path / 'bag.mcap', rows[:700] + rows[800:])


def values(browser, series=0):
    cells = [cell.text for cell in find(browser, f'[data-series="{series}"] .values td')[1:]]
    return [float(cell) for cell in cells if cell[-1].isdigit()]


def model(browser, name, expression):
    script = f'const model = Bokeh.documents[0].get_model_by_name(arguments[0]); return {expression}'
    return browser.execute_script(script, name)


def span(browser):
    return model(browser, 'time', '[model.start, model.end]')


def test_the_hovered_values_are_the_csvs(opened, bag, tmp_path):
    page = opened('bag', bag, '--input-frame', 'enu', '--degrees', '-o', tmp_path / 'a.csv')
    [(times, angles)] = bags.parse_csv((tmp_path / 'a.csv').read_text()).values()
    seconds = (np.array(times)[:, 0] - bags.START_NS) / 1e9
    [plots] = find(page, '#plots')
    page.execute_script('arguments[0].scrollIntoView()', plots)
    for offset in (-300, -50, 100):
        before, pose = values(page), find(page, '#pose')[0].get_attribute('innerHTML')
        webdriver.ActionChains(page).move_to_element_with_offset(plots, offset, 0).perform()
        time, *shown = until(page, lambda before=before: values(page) != before and values(page))
        assert shown == pytest.approx(angles[np.abs(seconds - time) < 1e-6][0], abs=5.1e-4)
        assert find(page, '#pose')[0].get_attribute('innerHTML') != pose


def test_a_finding_has_its_fix_and_leads_to_its_moment(opened, bag):
    page = opened('check', bag, '--input-frame', 'enu')
    assert 'drop_spikes' in find(page, '.plan')[0].text
    find(page, '[data-copy]')[0].click()
    until(page, lambda: find(page, '[data-copy]')[0].text == 'Copied')
    find(page, '[data-moment]')[0].click()  # the second is the gap's
    assert (span(page), values(page)[0]) == (pytest.approx([5, 11]), 8)
    assert model(page, 'spikes 0', 'model.data.x') == [8]
    assert model(page, 'gaps 0', '[model.data.left, model.data.right]') == [[13.98], [16]]
    own, felt = (model(page, f'curve {number}', 'model.data.y') for number in (2, 5))
    assert (own[0], own[-1]) == pytest.approx((felt[0], felt[-1]), abs=3)
    assert np.ptp(own) > 50


def test_a_hostile_name_stays_text(opened, bag):
    page = opened('bag', bag)
    assert (page.title, find(page, 'img')) == ('bag.mcap', [])
    assert find(page, '[data-series] label')[0].text == HOSTILE


def test_the_keyboard_zooms_steps_and_switches(opened, bag):
    page, keys = opened('bag', bag, '--input-frame', 'enu'), webdriver.Keys
    for _ in range(3):
        find(page, '[data-zoom]')[0].send_keys(keys.ENTER)
    assert np.ptp(span(page)) < 2
    find(page, '#cursor')[0].send_keys(keys.RIGHT * 3, keys.LEFT)
    assert values(page)[0] == 0.04
    find(page, '[data-series] [type=checkbox]')[0].send_keys(keys.SPACE)
    assert (values(page), model(page, 'track 0 0', 'model.data.x')) == ([], [])


def test_no_value_is_shown_in_a_gap(opened, bag):
    page = opened('check', bag)
    page.execute_script("onPlotEvent({event_name: 'tap', x: 15})")
    assert values(page) == []


@pytest.mark.parametrize(('width', 'height'), [(360, 740), (740, 360), (844, 390)])
def test_nothing_is_cut_off_on_a_phone(opened, browser, tmp_path, width, height):
    path = drives.write(drives.generate('tf-lacks-yaw@1', **SMALL), tmp_path / 'drive.mcap')
    as_phone(browser, width, height)
    try:
        page = opened('check', path)
        assert page.execute_script('return document.documentElement.scrollWidth') == width
        find(page, '#cursor')[0].send_keys(webdriver.Keys.RIGHT)
        cut = page.execute_script(
            """const box = document.querySelector('.readout'), edge = box.getBoundingClientRect().right + 1;
            const isCut = (cell) => cell.getBoundingClientRect().right > edge;
            const cells = [...box.querySelectorAll('td, th')].filter(isCut);
            return [cells.length, box.scrollWidth - box.clientWidth]"""
        )
        assert (cut, len(values(page))) == ([0, 0], 4)
    finally:
        browser.execute_cdp_cmd('Emulation.clearDeviceMetricsOverride', {})


def test_the_mouse_zooms_on_the_moment_shown_and_back_returns_to_its_finding(opened, bag):
    page = opened('check', bag, '--input-frame', 'enu')
    (button := find(page, '[data-moment]')[0]).click()
    mouse = webdriver.ActionChains(page).move_to_element_with_offset(find(page, '#plots')[0], 200, -100)
    mouse.click(find(page, '[data-zoom]')[0]).perform()
    assert span(page) == pytest.approx([6.8, 9.2])
    page.back()
    until(page, lambda: page.switch_to.active_element == button)
    assert 0 <= page.execute_script('return arguments[0].getBoundingClientRect().top', button) < 900


def test_a_click_pins_the_cursor(opened, bag):
    page = opened('bag', bag, '--input-frame', 'enu')
    [plots] = find(page, '#plots')
    page.execute_script('arguments[0].scrollIntoView()', plots)
    webdriver.ActionChains(page).move_to_element_with_offset(plots, -200, 0).click().perform()
    until(page, find(page, '#unpin')[0].is_displayed)
    pinned = values(page)
    page.execute_script("onPlotEvent({event_name: 'mousemove', x: 19})")
    assert values(page) == pinned
    find(page, '#unpin')[0].click()
    page.execute_script("onPlotEvent({event_name: 'mousemove', x: 19})")
    assert values(page)[0] == 19


def test_the_axis_of_heading_reads_as_the_table_does(opened, tmp_path):
    path = bags.write_mcap(tmp_path / 'south.mcap', bags.entries(bags.turning(np.linspace(170, 200, 50))))
    page = opened('bag', path)
    page.execute_script("onPlotEvent({event_name: 'tap', x: 1})")
    drawn = model(page, 'track 0 0', 'model.data.y')
    label = model(page, 'plot 0', f'model.left[0].formatter.doFormat([{drawn[-1]}], {{}})[0]')
    assert (np.ptp(drawn), float(label), values(page)[1]) == pytest.approx((30, -160, -160), abs=0.01)


def test_it_opens_with_the_terminals_verdict_and_plan_and_draws_the_evidence(opened, cli, tmp_path):
    path = drives.write(drives.generate('imu-late@1', **SMALL), tmp_path / 'drive.mcap')
    said, page = ' '.join(cli('check', path).out.split()), opened('check', path)
    shown = [each.text for each in find(page, '.verdict, .plan p:not(.copy), .plan code')]
    assert ' '.join(shown) == said[said.index(shown[0]) :].replace('To do 1. ', '').replace(' - ', ' ')
    script = 'return Bokeh.documents.map((each) => each.get_model_by_name(arguments[0])).find(Boolean).data'
    before, after = (
        page.execute_script(f'return Array.from(({script[7:]}).apart)', f'evidence-0-{each}')
        for each in (0, 1)
    )
    assert np.std(after) < np.std(before) / 3


def test_a_failing_source_without_an_orientation_is_among_the_checks(opened, tmp_path):
    path = drives.write(drives.generate('raw-gyro-bias@1', **SMALL), tmp_path / 'drive.mcap')
    checks = {each.text.split()[0]: each.text for each in find(opened('check', path), 'details')}
    assert 'FAIL' in checks[drives.IMU]


def test_a_million_samples_stay_small_and_keep_their_events(opened, tmp_path, rng):
    seconds = np.arange(10**6) / 400
    yaw = 0.5 * np.sin(seconds / 9) + rng.normal(0, 1e-3, len(seconds)) + 0.7 * (seconds >= 1500)
    yaw[400_000] += 1.5
    seconds[800_000:] += 1
    tilts = rng.normal(0, 1e-3, (len(yaw), 2))
    table = np.c_[
        seconds, tilts, np.sin(yaw / 2), np.cos(yaw / 2), np.zeros((len(yaw), 2)), np.cos(seconds / 9) / 18
    ]
    orjson = pytest.importorskip('orjson')
    rows = orjson.dumps(table.round(6), option=orjson.OPT_SERIALIZE_NUMPY)[2:-2].replace(b'],[', b'\n')
    (tmp_path / 'long.csv').write_bytes(b'time,qx,qy,qz,qw,gyro_x,gyro_y,gyro_z\n' + rows + b'\n')
    page = opened('check', tmp_path / 'long.csv', '--input-frame', 'enu')
    assert (tmp_path / 'report.html').stat().st_size <= 8e6
    marks = [
        model(page, f'{name} 0', 'model.data.x ?? model.data.left') for name in ('spikes', 'steps', 'gaps')
    ]
    assert marks == [[1000], [1500], [pytest.approx(2000, abs=0.01)]]
    assert max(filter(None, model(page, 'track 0 0', 'model.data.y'))) == pytest.approx(
        np.degrees(yaw.max()), abs=0.1
    )


def test_a_comparison_shows_both_sources_and_its_error(opened, tmp_path):
    imu = imus.imu(imus.by_hand)
    turned = imus.imu(imus.by_hand, mount=Rotation.from_euler('x', 90, degrees=True))
    rows = sorted(bags.imu_entries(imu, '/a') + bags.imu_entries(turned, HOSTILE), key=lambda row: row[1])
    page = opened('compare', bags.write_mcap(tmp_path / 'bag.mcap', rows), '--reference', '/a')
    assert find(page, '.notes code')[0].text == 'mount_rpy_deg: [90.00, 0.00, 0.00]'
    find(page, '[data-moment]')[0].click()
    assert values(page, 1) == pytest.approx(values(page, 0), abs=0.01)
    assert (len(values(page)), model(page, 'plot 3', 'model.visible'), find(page, 'img')) == (4, True, [])


def test_a_comparison_keeps_its_warnings_and_flags_and_plots_the_total_error(opened, cli, tmp_path):
    rows = bags.imu_entries(imus.imu(imus.by_hand))
    whole, cut = (bags.write_ros2(tmp_path / name, rows, 'SQLITE3') for name in ('whole', 'cut'))
    [file] = cut.glob('*.db3')
    file.write_bytes(file.read_bytes()[:-5])
    said, page = cli('compare', whole, cut, '--start', '2'), opened('compare', whole, cut, '--start', '2')
    [warning] = [each.text.partition(' ')[2] for each in find(page, '.remark.warning')]
    assert warning in ' '.join((said.out + said.err).split())
    assert '--start 2' in find(page, 'main')[0].text
    assert (find(page, '#curves span')[0].text, find(page, '#marks')[0].text) == ('total', '')


def test_a_recording_without_angles_still_gets_its_findings(opened, tmp_path):
    bag = bags.write_mcap(tmp_path / 'bag.mcap', bags.entries(np.zeros((5, 4))))
    assert 'all zeros' in find(opened('check', bag), '.notes')[0].text


def test_the_index_names_what_it_left_unchecked_and_what_was_selected(opened, bag, tmp_path):
    (tmp_path / 'other.mcap').write_bytes(bag.read_bytes())
    (tmp_path / 'log.csv').write_text('time,volts\n0,12\n0.1,12\n')
    text = find(opened('check', tmp_path, '--end', '5'), 'main')[0].text
    assert ('--end 5' in text, 'Only the part' in text) == (True, True)
    assert 'log.csv' in text.partition('Not checked')[2]


def test_the_index_of_many_lists_each(opened, bag, tmp_path):
    (other := tmp_path / '<img src=x>.mcap').write_bytes(b'rubbish')
    page = opened('check', bag, other, '--input-frame', 'enu')
    assert [each.text for each in find(page, '.level')] == ['FAIL', 'UNREADABLE']
    assert (f'spikes, gap on {HOSTILE}' in find(page, 'summary')[0].text, find(page, 'img')) == (True, [])
