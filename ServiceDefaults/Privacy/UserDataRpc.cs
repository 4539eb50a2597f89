using Grpc.Core;
using Parley.Contracts.Privacy;
using Parley.ServiceDefaults.Identity;

namespace Parley.ServiceDefaults.Privacy;

internal sealed class UserDataRpc(UserErasure erasure, UserExport export) : UserData.UserDataBase
{
    public override async Task<EraseUserReply> EraseUser(EraseUserRequest request, ServerCallContext call) => new()
    {
        Erased =
        {
            await erasure.PassAsync(
                new(request.ErasureId, call.GetCaller().Tenant, request.User), call.CancellationToken),
        },
    };

    public override async Task ExportUser(
        ExportUserRequest request, IServerStreamWriter<ExportChunk> replies, ServerCallContext call)
    {
        await foreach (var chunk in export.ReadAsync(call.GetCaller().Tenant, request.User, call.CancellationToken))
        {
            await replies.WriteAsync(chunk, call.CancellationToken);
        }
    }
}
