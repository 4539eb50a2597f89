using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Parley.Tools.Files;

/// <summary>On Linux, opens a file without waiting and tells which file is really open. .NET does neither.</summary>
internal static class OpenFile
{
    private const int NoControllingTerminal = 0x100;
    private const int NonBlocking = 0x800;
    private const int CloseOnExec = 0x80000;
    private const int NoSuchFile = 2;
    private const int PermissionDenied = 13;

    public static FileStream ForReading(string path)
    {
        if (!OperatingSystem.IsLinux())
        {
            return new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }

        var descriptor = Open(Encoding.UTF8.GetBytes($"{path}\0"), NonBlocking | NoControllingTerminal | CloseOnExec);
        return descriptor >= 0
            ? new(new SafeFileHandle(descriptor, ownsHandle: true), FileAccess.Read, bufferSize: 0)
            : throw Marshal.GetLastPInvokeError() switch
            {
                NoSuchFile => new FileNotFoundException(),
                PermissionDenied => new UnauthorizedAccessException(),
                var other => (Exception)new IOException(Marshal.GetPInvokeErrorMessage(other)),
            };
    }

    /// <summary>Null where the system does not tell.</summary>
    public static string? PathOf(FileStream file) => OperatingSystem.IsLinux()
        ? new FileInfo($"/proc/self/fd/{file.SafeFileHandle.DangerousGetHandle()}").LinkTarget
        : null;

    [DllImport("libc", EntryPoint = "open", SetLastError = true)]
    private static extern int Open(byte[] path, int flags);
}
