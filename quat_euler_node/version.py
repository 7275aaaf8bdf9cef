"""The release. setup.py reads it from here, and a test holds package.xml to it."""

VERSION = '0.4.0'
