// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {IEndpointV1} from "../interfaces/stargate-v1/IEndpointV1.sol";
import {IStargateV1Bridge} from "../interfaces/stargate-v1/IStargateV1Bridge.sol";
import {IStargateV1Composer} from "../interfaces/stargate-v1/IStargateV1Composer.sol";
import {IStargateV1Factory} from "../interfaces/stargate-v1/IStargateV1Factory.sol";
import {IStargateV1Pool} from "../interfaces/stargate-v1/IStargateV1Pool.sol";
import {ShuttleArrivals} from "../shuttle/ShuttleArrivals.sol";
import {BridgeOperator} from "./BridgeOperator.sol";

/// @notice Carries shuttles over Stargate V1, through its Composer.
/// @dev The pools are fixed at deployment. A transfer comes out of the pool with the same id as the one that it
/// entered, so a peer must list the same ids.
contract StargateV1Operator is BridgeOperator {
    using SafeERC20 for IERC20;

    struct Route {
        address pool;
        uint16 poolId;
        uint80 unit;
    }

    /// @dev A chain's V2 endpoint id is its V1 id and this: 101 and 30101, 10161 and 40161.
    uint16 private constant EID_OFFSET = 30_000;
    uint8 private constant SWAP_MESSAGE = 1;
    /// @dev With much less, the Composer itself runs out of gas and cannot record that our call failed. The packet
    /// then blocks the path for all of Stargate's users, which no reservation should be able to cause.
    uint256 private constant MIN_GAS = 100_000;

    IStargateV1Composer public immutable composer;
    IStargateV1Bridge public immutable bridge;
    IEndpointV1 public immutable endpoint;
    /// @notice This chain's id in V1.
    uint16 public immutable v1ChainId;

    mapping(uint256 poolId => address) public assetOf;
    /// @notice Whether a transfer was handed over. Stargate's own state is the same for that and for a lost one.
    mapping(bytes32 messageId => bool) public isReceived;

    mapping(address asset => Route) private _routes;

    event PoolAdded(address indexed asset, address pool, uint256 poolId, uint256 unit);
    /// @notice With the last `Swap` of `pool` before it, this gives each argument of the peer's `sgReceive`.
    /// A retry needs them, and the Composer keeps only their hash.
    event TransferSent(bytes32 indexed messageId, uint64 nonce, address pool, uint256 poolId, bytes payload);

    error InvalidPool(uint256 poolId);
    error OnlyComposer(address caller);
    error AlreadyReceived(bytes32 messageId);

    /// @param eid This chain's V2 endpoint id. The V1 endpoint is not asked: the oldest report ids no longer in use.
    constructor(
        IStargateV1Composer composer_,
        uint16 eid,
        ShuttleArrivals arrivals_,
        uint16[] memory poolIds,
        address initialOwner
    ) BridgeOperator(arrivals_, initialOwner) {
        composer = composer_;
        bridge = IStargateV1Bridge(composer_.stargateBridge());
        endpoint = IEndpointV1(bridge.layerZeroEndpoint());
        v1ChainId = eid - EID_OFFSET;
        for (uint256 i; i < poolIds.length; ++i) {
            _addPool(composer_, poolIds[i]);
        }
    }

    /// @notice Takes a transfer whose tokens the Composer has already paid to this contract.
    /// @param sender Whoever called the Composer on the source chain: 20 bytes.
    function sgReceive(
        uint16 srcV1ChainId,
        bytes memory sender,
        uint256 nonce,
        address asset,
        uint256 amount,
        bytes memory payload
    ) external {
        // The Composer reads the sender from the packet, and does not check that the other Composer wrote it there.
        // What keeps others from writing it is LayerZero's relayer, which takes a payload only from the Composer.
        if (msg.sender != address(composer)) revert OnlyComposer(msg.sender);
        uint32 srcEid = uint32(srcV1ChainId) + EID_OFFSET;
        bytes32 account = bytes32(sender) >> 96;
        if (sender.length != 20 || !_isPeer(srcEid, account)) revert NotPeer(srcEid, account);
        if (_routes[asset].unit == 0) revert AssetNotSupported(asset);

        bytes32 messageId = messageIdOf(srcV1ChainId, bridge.bridgeLookup(srcV1ChainId), nonce);
        if (isReceived[messageId]) revert AlreadyReceived(messageId);
        isReceived[messageId] = true;

        _handOver(messageId, uint16(srcEid), asset, amount, payload);
    }

    /// @notice The id of a transfer to this chain, from the three values by which V1's failure events name it.
    function messageIdOf(uint16 srcV1ChainId, bytes memory path, uint256 nonce) public view returns (bytes32) {
        return _messageId(srcV1ChainId, v1ChainId, path, nonce);
    }

    /// @inheritdoc BridgeOperator
    function amountUnit(address asset) public view override returns (uint256 unit) {
        unit = _routes[asset].unit;
        if (unit == 0) revert AssetNotSupported(asset);
    }

    function _send(Transfer memory transfer) internal override returns (bytes32 messageId) {
        Route memory route = _routes[transfer.asset];
        (uint16 dstChainId, bytes memory peer) = _destination(transfer);
        IERC20(transfer.asset).forceApprove(address(composer), transfer.amount);

        // This contract takes no native tokens, so a fee that is too high reverts and is not left here.
        composer.swap{value: msg.value}(
            dstChainId,
            route.poolId,
            route.poolId,
            address(this),
            transfer.amount,
            transfer.amountOutMin,
            _delivery(transfer),
            peer,
            transfer.payload
        );

        uint64 nonce = endpoint.getOutboundNonce(dstChainId, address(bridge));
        bytes memory pathThere = abi.encodePacked(bridge, bytes20(bridge.bridgeLookup(dstChainId)));
        messageId = _messageId(v1ChainId, dstChainId, pathThere, nonce);
        emit TransferSent(messageId, nonce, route.pool, route.poolId, transfer.payload);
    }

    function _estimateFee(Transfer memory transfer) internal view override returns (uint256 fee) {
        if (_routes[transfer.asset].unit == 0) revert AssetNotSupported(transfer.asset);
        (uint16 dstChainId, bytes memory peer) = _destination(transfer);
        (fee,) = composer.quoteLayerZeroFee(dstChainId, SWAP_MESSAGE, peer, transfer.payload, _delivery(transfer));
    }

    function _addPool(IStargateV1Composer composer_, uint16 poolId) private {
        address pool = IStargateV1Factory(composer_.factory()).getPool(poolId);
        if (pool == address(0) || composer_.stargateEthVaults(poolId) != address(0)) revert InvalidPool(poolId);
        address asset = IStargateV1Pool(pool).token();
        if (_routes[asset].unit != 0) revert InvalidPool(poolId);

        uint80 unit = SafeCast.toUint80(IStargateV1Pool(pool).convertRate());
        _routes[asset] = Route(pool, poolId, unit);
        assetOf[poolId] = asset;
        emit PoolAdded(asset, pool, poolId, unit);
    }

    function _destination(Transfer memory transfer) private view returns (uint16 dstChainId, bytes memory peer) {
        peer = abi.encodePacked(bytes20(_requirePeer(transfer.chainId) << 96));
        dstChainId = transfer.chainId - EID_OFFSET;
    }

    function _delivery(Transfer memory transfer) private pure returns (IStargateV1Composer.Delivery memory) {
        return IStargateV1Composer.Delivery(Math.max(transfer.gas, MIN_GAS), 0, "");
    }

    /// @dev The destination is part of it because Bridges on two chains can have one address, and so one path.
    function _messageId(uint16 src, uint16 dst, bytes memory path, uint256 nonce) private pure returns (bytes32) {
        return keccak256(abi.encode(src, dst, path, nonce));
    }
}
