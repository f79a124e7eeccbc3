"""Download a publisher's files into a folder: all of them, checked, or none."""

from .folder import Fetched, FetchedFile, fetch_files, require_downloads
from .transfer import DownloadLimits

__all__ = ["DownloadLimits", "Fetched", "FetchedFile", "fetch_files", "require_downloads"]
