//! Shared libraries, opened at run time.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::NonNull;

/// A library that stays loaded until the process ends.
pub struct Library(NonNull<c_void>);

impl Library {
    /// Opens the file at `path`, which is not searched for, and resolves all its symbols now. The
    /// error is the system's message.
    ///
    /// # Safety
    ///
    /// The library's initialisers run, and can do anything.
    pub unsafe fn open(path: &Path) -> Result<Library, String> {
        // A name without a slash would be looked for in the system's folders.
        let path = Path::new(".").join(path);
        let name = CString::new(path.as_os_str().as_bytes()).map_err(|error| error.to_string())?;
        // SAFETY: the name ends with NUL, and the caller answers for the library.
        let handle = unsafe { libc::dlopen(name.as_ptr(), libc::RTLD_NOW | libc::RTLD_LOCAL) };
        NonNull::new(handle).map(Library).ok_or_else(|| {
            // SAFETY: after a failure `dlerror` gives a string, which lasts until this thread's
            // next call of the loader.
            let message = unsafe { CStr::from_ptr(libc::dlerror()) }.to_string_lossy();
            let own_name = format!("{}: ", path.display());
            message.strip_prefix(&own_name).unwrap_or(&message).into()
        })
    }

    /// The address of a symbol that the library exports.
    pub fn symbol(&self, name: &CStr) -> Option<NonNull<c_void>> {
        // SAFETY: the handle is open, and the name ends with NUL.
        NonNull::new(unsafe { libc::dlsym(self.0.as_ptr(), name.as_ptr()) })
    }
}

/// Writes out what C code has left in the buffers of `stdio`, and tells whether that went well.
pub fn flush_stdio() -> std::io::Result<()> {
    // SAFETY: a null stream stands for all of them.
    match unsafe { libc::fflush(std::ptr::null_mut()) } {
        0 => Ok(()),
        _ => Err(std::io::Error::last_os_error()),
    }
}
