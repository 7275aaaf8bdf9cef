"""Real headless Chromium, which may reach nothing but this machine."""

import json
import os
import shutil
from contextlib import contextmanager

from . import lacking

try:
    from selenium import webdriver
    from selenium.webdriver.support.wait import WebDriverWait
except ImportError:
    lacking('selenium is not installed')

_FLAGS = [
    '--headless',
    '--disable-gpu',
    '--disable-quic',
    '--no-first-run',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
    '--disable-dev-shm-usage',
    '--no-proxy-server',
]
PATIENCE_S = 30


@contextmanager
def chromium(width=1366, height=900):
    names = ('chromium', 'chromium-browser', 'google-chrome')
    binary, driver = next(filter(None, map(shutil.which, names)), None), shutil.which('chromedriver')
    if not (binary and driver):
        lacking('Chromium and chromedriver are not installed')
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    as_root = hasattr(os, 'geteuid') and os.geteuid() == 0  # where it does not start with its sandbox
    offline = '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1'
    for flag in (*_FLAGS, offline, f'--window-size={width},{height}', *['--no-sandbox'] * as_root):
        options.add_argument(flag)
    options.set_capability('goog:loggingPrefs', {'browser': 'ALL', 'performance': 'ALL'})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


def until(browser, condition):
    return WebDriverWait(browser, PATIENCE_S, 0.05).until(lambda _: condition())


def find(browser, selector):
    return browser.find_elements('css selector', selector)


def show(browser, path):
    """Open a page, and wait until its plots are drawn."""
    troubles(browser)
    browser.get(path.absolute().as_uri())
    until(browser, lambda: find(browser, 'body.ready') or not find(browser, '#plots'))


def troubles(browser):
    """The console's warnings and errors, and every request but for the page itself, since the last call."""
    events = (json.loads(entry['message'])['message'] for entry in browser.get_log('performance'))
    urls = [
        event['params']['request']['url']
        for event in events
        if event['method'] == 'Network.requestWillBeSent' and event['params']['type'] != 'Document'
    ]
    said = [
        entry['message'] for entry in browser.get_log('browser') if entry['level'] in ('WARNING', 'SEVERE')
    ]
    return said + [url for url in urls if not url.startswith('data:')]


def as_phone(browser, width=390, height=800):
    metrics = {'width': width, 'height': height, 'deviceScaleFactor': 1, 'mobile': True}
    browser.execute_cdp_cmd('Emulation.setDeviceMetricsOverride', metrics)
