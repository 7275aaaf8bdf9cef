"""The HTML report, in a real browser."""

import numpy as np
import pytest

pytest.importorskip('support.bags', reason='the test extra is not installed')
pytest.importorskip('bokeh', reason='the report extra is not installed')

from scipy.spatial.transform import Rotation

from support import bags, imus
from support.browser import as_phone, chromium, find, show, troubles, until, webdriver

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
    assert [code.text for code in find(page, '.notes code')] == ['--drop-spikes', 'drop_spikes:=true']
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


def test_no_value_is_shown_in_a_gap_and_a_phone_needs_no_sideways_scrolling(opened, bag, browser):
    as_phone(browser)
    try:
        page = opened('check', bag)
        page.execute_script("onPlotEvent({event_name: 'tap', x: 15})")
        assert (values(page), page.execute_script('return document.documentElement.scrollWidth')) == ([], 390)
    finally:
        browser.execute_cdp_cmd('Emulation.clearDeviceMetricsOverride', {})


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


def test_a_recording_without_angles_still_gets_its_findings(opened, tmp_path):
    bag = bags.write_mcap(tmp_path / 'bag.mcap', bags.entries(np.zeros((5, 4))))
    assert 'all zeros' in find(opened('check', bag), '.notes')[0].text


def test_the_index_of_many_lists_each(opened, bag, tmp_path):
    (other := tmp_path / '<img src=x>.mcap').write_bytes(b'rubbish')
    page = opened('check', bag, other, '--input-frame', 'enu')
    assert [each.text for each in find(page, '.level')] == ['FAIL', 'UNREADABLE']
    assert (f'spikes, gap on {HOSTILE}' in find(page, 'summary')[0].text, find(page, 'img')) == (True, [])
